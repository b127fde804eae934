//! One connection to a server: direct or through a proxy's tunnel, with TLS or without.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Arc, LazyLock};
use std::task::{Poll, ready};
use std::time::Duration;

use nix::sys::socket::setsockopt;
use nix::{libc, setsockopt_impl, sockopt_impl};
use rustls::ClientConfig;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::head::{HeadParser, Parsed};
use super::request::{Route, latin1};
use super::tls::TlsSession;
use crate::events::Outcome;

const READ_BYTES: usize = 256 * 1024;
/// The room for the start of a TLS message that an earlier read brought. rustls takes none above 64 KiB.
const UNPROCESSED_BYTES: usize = 96 * 1024;
/// In the middle of a long reply, a thread is woken for no less than this, which saves a wake-up for every few packets.
const BATCH_BYTES: usize = 256 * 1024;
/// After this long, a smaller batch is read all the same.
const MAX_BATCH_TIME: Duration = Duration::from_millis(20);
const NEXT_ADDRESS_AFTER: Duration = Duration::from_secs(1);

/// Only Linux 4.18 and later are known to report the bytes that are waiting when the mark is lowered.
static CAN_BATCH: LazyLock<bool> = LazyLock::new(|| {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    release.split('.').map_while(|number| number.parse::<u32>().ok()).ge([4, 18])
});

sockopt_impl!(
    /// How many bytes a socket collects before it counts as readable.
    LowWaterMark,
    SetOnly,
    libc::SOL_SOCKET,
    libc::SO_RCVLOWAT,
    usize
);

thread_local! {
    /// All connections of a thread read into one buffer, which therefore stays in the core's cache.
    static READ_BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; UNPROCESSED_BYTES + READ_BYTES]);
}

pub struct Connection {
    socket: TcpStream,
    tls: Option<TlsSession>,
    unsent: Vec<u8>,
    batching: bool,
    /// Whether the server has sent anything on this connection, a handshake aside.
    pub answered: bool,
}

impl Connection {
    pub async fn open(route: &Route, config: Option<Arc<ClientConfig>>) -> Result<Self, Outcome> {
        let socket = connect(route).await.map_err(Outcome::of_call("connect"))?;
        let mut connection = Self { socket, tls: None, unsent: Vec::new(), batching: false, answered: false };
        if let Some(request) = &route.tunnel {
            connection.open_tunnel(request).await?;
        }
        if let Some(name) = &route.tls_name {
            let config = config.expect("the certificate authorities are named before the first route with TLS");
            let failure = |outcome| Outcome::NoHandshake { incompatible: matches!(outcome, Outcome::Garbled { .. }) };
            connection.shake_hands(config, name).await.map_err(failure)?;
        }
        connection.answered = false;
        Ok(connection)
    }

    /// Queues bytes, which the next `receive` sends.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Outcome> {
        let Some(tls) = &mut self.tls else {
            self.unsent.extend_from_slice(bytes);
            return Ok(());
        };
        let mut unprocessed = std::mem::take(&mut tls.unprocessed);
        tls.process(&mut unprocessed, |_| {}, bytes, &mut self.unsent).map_err(garbled)
    }

    /// Reads from the socket once, and passes on what the server has sent, which may be nothing or several pieces. It
    /// returns how many bytes that was. Nothing is lost if it is cancelled.
    pub async fn receive(&mut self, mut receive: impl FnMut(&[u8])) -> Result<usize, Outcome> {
        self.flush().await?;
        if self.tls.as_ref().is_some_and(|tls| tls.closed) {
            return Err(Outcome::Truncated);
        }
        let mut received = 0;
        let mut count = |bytes: &[u8]| {
            received += bytes.len();
            receive(bytes);
        };
        let result = poll_fn(|context| {
            READ_BUFFER.with_borrow_mut(|buffer| {
                let mut space = ReadBuf::new(&mut buffer[UNPROCESSED_BYTES..]);
                ready!(Pin::new(&mut self.socket).poll_read(context, &mut space)).map_err(Outcome::of_call("read"))?;
                let end = UNPROCESSED_BYTES + space.filled().len();
                Poll::Ready(self.decode(&mut buffer[..end], &mut count))
            })
        })
        .await;
        self.answered |= received > 0;
        result.map(|()| received)
    }

    /// Does what `receive` does, in larger batches where many more bytes are `expected`.
    pub async fn receive_batch(&mut self, expected: u64, mut receive: impl FnMut(&[u8])) -> Result<usize, Outcome> {
        if expected >= 2 * BATCH_BYTES as u64 {
            self.set_batching(true);
            if let Ok(result) = timeout(MAX_BATCH_TIME, self.receive(&mut receive)).await {
                return result;
            }
        }
        self.set_batching(false);
        self.receive(receive).await
    }

    fn set_batching(&mut self, batching: bool) {
        if self.batching != batching && *CAN_BATCH {
            self.batching = batching;
            _ = setsockopt(&self.socket, LowWaterMark, &if batching { BATCH_BYTES } else { 1 });
        }
    }

    /// Resolves once an idle connection is of no more use: the server has closed it, or sent what nobody asked for.
    pub async fn spoiled(&mut self) {
        while let Ok(0) = self.receive(|_| {}).await {}
    }

    fn decode(&mut self, buffer: &mut [u8], mut receive: impl FnMut(&[u8])) -> Result<(), Outcome> {
        if buffer.len() == UNPROCESSED_BYTES {
            return Err(Outcome::Truncated);
        }
        let Some(tls) = &mut self.tls else {
            receive(&buffer[UNPROCESSED_BYTES..]);
            return Ok(());
        };
        let start = UNPROCESSED_BYTES.checked_sub(tls.unprocessed.len());
        let start = start.ok_or_else(|| garbled(rustls::Error::PeerSentOversizedRecord))?;
        buffer[start..UNPROCESSED_BYTES].copy_from_slice(&tls.unprocessed);
        tls.process(&mut buffer[start..], receive, &[], &mut self.unsent).map_err(garbled)
    }

    async fn flush(&mut self) -> Result<(), Outcome> {
        while !self.unsent.is_empty() {
            let write = poll_fn(|context| Pin::new(&mut self.socket).poll_write(context, &self.unsent));
            let sent = write.await.map_err(Outcome::of_call("write"))?;
            self.unsent.drain(..sent);
        }
        Ok(())
    }

    async fn open_tunnel(&mut self, request: &str) -> Result<(), Outcome> {
        self.send(&latin1(request))?;
        let (mut parser, mut parsed) = (HeadParser::default(), Parsed::Partial);
        loop {
            self.receive(|bytes| parsed = parser.feed(bytes)).await?;
            match &parsed {
                Parsed::Partial => {}
                Parsed::Complete(head, _) if head.status == 200 => return Ok(()),
                Parsed::Complete(head, _) => return Err(Outcome::NoTunnel { status: head.status }),
                Parsed::Invalid => return Err(Outcome::NoHandshake { incompatible: true }),
            }
        }
    }

    async fn shake_hands(&mut self, config: Arc<ClientConfig>, name: &str) -> Result<(), Outcome> {
        self.tls = Some(TlsSession::new(config, name).map_err(garbled)?);
        self.send(&[])?;
        while self.tls.as_ref().is_some_and(|tls| !tls.established) {
            self.receive(|_| {}).await?;
        }
        Ok(())
    }
}

/// Tries each address in turn. Only the last is waited for without a limit.
async fn connect(route: &Route) -> io::Result<TcpStream> {
    let attempt = async |address: &String| {
        let address: IpAddr = address.parse().map_err(io::Error::other)?;
        let socket = TcpStream::connect((address, route.port)).await?;
        socket.set_nodelay(true).map(|()| socket)
    };
    let (last, others) = route.addresses.split_last().ok_or(io::ErrorKind::AddrNotAvailable)?;
    for address in others {
        if let Ok(Ok(socket)) = timeout(NEXT_ADDRESS_AFTER, attempt(address)).await {
            return Ok(socket);
        }
    }
    attempt(last).await
}

fn garbled(error: rustls::Error) -> Outcome {
    Outcome::Garbled { message: error.to_string() }
}
