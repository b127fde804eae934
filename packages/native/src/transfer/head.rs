//! Reads the head of an HTTP/1.1 reply, however its bytes are split.

/// This includes any interim replies, such as early hints. TypeScript has the same limit.
const MAX_HEAD_BYTES: usize = 64 * 1024;
const MAX_HEADERS: usize = 128;

#[derive(Debug, PartialEq)]
pub struct Head {
    pub status: u16,
    /// The names are in lower case, and the values of a repeated header are joined by commas.
    pub headers: Vec<(String, String)>,
    pub is_http_11: bool,
}

#[derive(Debug, PartialEq)]
pub enum Parsed {
    Partial,
    Invalid,
    /// The head has ended after this many of the bytes that were just fed.
    Complete(Head, usize),
}

#[derive(Default)]
pub struct HeadParser {
    /// All that was fed, up to the end of the head.
    pub bytes: Vec<u8>,
    /// Where the head begins, after any interim replies.
    start: usize,
}

impl HeadParser {
    /// Call it until it returns something other than `Partial`.
    pub fn feed(&mut self, bytes: &[u8]) -> Parsed {
        let known = self.bytes.len();
        self.bytes.extend_from_slice(&bytes[..bytes.len().min(MAX_HEAD_BYTES + 1 - known)]);
        loop {
            let text = &self.bytes[self.start..self.bytes.len().min(MAX_HEAD_BYTES)];
            // httparse would skip empty lines, which could be the rest of an earlier reply.
            if text.first().is_some_and(|byte| *byte != b'H') {
                return Parsed::Invalid;
            }
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut reply = httparse::Response::new(&mut headers);
            match reply.parse(text) {
                Ok(httparse::Status::Partial) if self.bytes.len() <= MAX_HEAD_BYTES => return Parsed::Partial,
                Ok(httparse::Status::Complete(length)) if matches!(reply.code, Some(100..200)) => self.start += length,
                Ok(httparse::Status::Complete(length)) => {
                    let head = Head::of(&reply);
                    self.bytes.truncate(self.start + length);
                    return Parsed::Complete(head, self.bytes.len() - known);
                }
                _ => return Parsed::Invalid,
            }
        }
    }
}

impl Head {
    fn of(reply: &httparse::Response) -> Self {
        let mut headers: Vec<(String, String)> = Vec::new();
        for header in reply.headers.iter() {
            let name = header.name.to_ascii_lowercase();
            let value = header.value.iter().map(|byte| char::from(*byte));
            match headers.iter_mut().find(|(known, _)| *known == name) {
                Some((_, known)) => known.extend(", ".chars().chain(value)),
                None => headers.push((name, value.collect())),
            }
        }
        Self { status: reply.code.unwrap_or(0), headers, is_http_11: reply.version == Some(1) }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    /// The length of the body, where one `Content-Length` and nothing else gives it.
    pub fn body_length(&self) -> Option<u64> {
        if matches!(self.status, 204 | 304) {
            return Some(0);
        }
        number(self.header("content-length").filter(|_| self.header("transfer-encoding").is_none())?)
    }

    /// Whether the connection can take another request once the body has ended.
    pub fn keeps_alive(&self) -> bool {
        self.is_http_11 && !self.header("connection").is_some_and(|value| value.to_ascii_lowercase().contains("close"))
    }
}

/// Takes digits only, and no more of them than JavaScript can count exactly.
pub fn number(text: &str) -> Option<u64> {
    (text.len() <= 15 && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}
