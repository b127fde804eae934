//! What JavaScript asks for. It has already chosen the proxy, looked up the addresses and written the headers.

use std::collections::HashMap;

use napi_derive::napi;

use super::placement::Wanted;

/// How to reach a server.
#[napi(object, object_to_js = false)]
#[derive(Clone)]
pub struct Route {
    /// A connection is used again for requests with the same origin.
    pub origin: String,
    /// The IP addresses of the server or of its proxy, in the order in which to try them.
    pub addresses: Vec<String>,
    pub port: u16,
    /// The `CONNECT` request that makes a proxy open a tunnel.
    pub tunnel: Option<String>,
    /// The name on the server's certificate. Without one, the connection has no TLS.
    pub tls_name: Option<String>,
}

#[napi(object, object_to_js = false)]
pub struct Request {
    pub slot: u32,
    pub route: Route,
    /// The whole HTTP request. Each character stands for one byte, as in Latin-1.
    pub text: String,
    pub fd: i32,
    pub start: f64,
    /// The offset after the last byte, or infinity where the file's size is unknown.
    pub end: f64,
    pub size: Option<f64>,
    pub accept_whole: bool,
    pub accept_encoded: bool,
    pub versions: HashMap<String, String>,
    /// Asks for the digest of a range that covers its whole file.
    pub algorithm: Option<String>,
    /// The hash job of the file.
    pub hash_job: Option<u32>,
    pub silence_ms: f64,
}

impl Request {
    pub fn wanted(&self) -> Wanted<'_> {
        Wanted {
            start: self.start as u64,
            size: self.size.map(|size| size as u64),
            accept_whole: self.accept_whole,
            accept_encoded: self.accept_encoded,
            versions: &self.versions,
        }
    }
}

pub fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}
