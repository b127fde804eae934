//! One request and its reply. The body of the reply that was asked for goes to the file, and any other reply goes
//! back to JavaScript.

use std::cell::RefCell;
use std::future::ready;
use std::ops::Range;

use tokio::task::yield_now;
use tokio::time::sleep;

use super::connection::Connection;
use super::head::{Head, HeadParser, Parsed};
use super::placement::place;
use super::range::Progress;
use super::request::{Request, latin1};
use super::slot::Slot;
use super::thread::Shared;
use crate::events::Outcome;

/// The most that is read of the body of a refusal or redirect.
const MAX_OTHER_BODY_BYTES: u64 = 8192;
/// A connection that always has bytes to read lets the others of its thread go on after this many.
const TURN_BYTES: usize = 8 * 1024 * 1024;

enum Stage {
    Head(HeadParser),
    /// The part of the file that the rest of the body holds.
    Body(Range<u64>),
    /// The bytes of another reply so far, and how many more are to be read.
    OtherBody(Vec<u8>, usize),
    Ended(Outcome),
}

struct Reply<'a> {
    request: &'a Request,
    stage: Stage,
    /// Whether the connection can take another request once this reply has ended.
    reusable: bool,
}

pub async fn exchange(request: &Request, slot: &Slot, shared: &Shared, progress: &RefCell<Progress>) -> Outcome {
    // Under a rate limit, what earlier ranges have read is paid for first.
    pace(0, shared, progress).await;
    progress.borrow_mut().begin();
    let mut idle = slot.take(&request.route.origin).await;
    loop {
        let was_idle = idle.is_some();
        let mut connection = match idle.take() {
            Some(connection) => connection,
            None => match Connection::open(&request.route, shared.tls.get().cloned()).await {
                Ok(connection) => connection,
                Err(failure) => return failure,
            },
        };
        let mut reply = Reply { request, stage: Stage::Head(HeadParser::default()), reusable: false };
        let result = reply.read(&mut connection, shared, progress).await;
        return match (reply.stage, result) {
            (Stage::Ended(outcome), result) => {
                if reply.reusable && result.is_ok() {
                    slot.keep(request.route.origin.clone(), true, ready(Some(connection)));
                }
                outcome
            }
            // The server had closed the idle connection, which says nothing about the request.
            (Stage::Head(parser), _) if was_idle && parser.bytes.is_empty() => {
                progress.borrow_mut().answered = false;
                continue;
            }
            (Stage::OtherBody(bytes, _), _) => Outcome::OtherReply { bytes: bytes.into() },
            (_, result) => result.err().unwrap_or(Outcome::Truncated),
        };
    }
}

/// Counts bytes that were read, and waits for as long as the rate limit or a pause demands.
async fn pace(bytes: usize, shared: &Shared, progress: &RefCell<Progress>) {
    let owed = shared.throttle.as_ref().map(|throttle| throttle.charge(bytes)).unwrap_or_default();
    let wait = progress.borrow_mut().arrived(bytes, owed);
    if !wait.is_zero() {
        sleep(wait).await;
    }
}

impl Reply<'_> {
    async fn read(
        &mut self,
        connection: &mut Connection,
        shared: &Shared,
        progress: &RefCell<Progress>,
    ) -> Result<(), Outcome> {
        progress.borrow_mut().answered = connection.answered;
        connection.send(&latin1(&self.request.text))?;
        let mut turn = 0;
        loop {
            let expected = if let Stage::Body(rest) = &self.stage { rest.end - rest.start } else { 0 };
            let bytes =
                connection.receive_batch(expected, |bytes| self.feed(bytes, &mut progress.borrow_mut())).await?;
            if let Stage::Ended(_) = self.stage {
                // The slot's next range waits for these bytes to be paid for.
                shared.throttle.as_ref().map(|throttle| throttle.charge(bytes));
                return Ok(());
            }
            pace(bytes, shared, progress).await;
            turn += bytes;
            // Where the CPU is short, this favours the ranges at the files' fronts. The hashing then keeps up with them,
            // and little is left of it when the last byte has arrived.
            if turn >= TURN_BYTES || progress.borrow().writer.is_ahead() {
                turn = 0;
                yield_now().await;
            }
        }
    }

    fn feed(&mut self, mut bytes: &[u8], progress: &mut Progress) {
        progress.answered = true;
        if let Stage::Head(parser) = &mut self.stage {
            match parser.feed(bytes) {
                Parsed::Partial => return,
                Parsed::Invalid => self.stage = Stage::OtherBody(std::mem::take(&mut parser.bytes), 0),
                Parsed::Complete(head, used) => {
                    let head_bytes = std::mem::take(&mut parser.bytes);
                    self.begin_body(&head, head_bytes, progress);
                    bytes = &bytes[used..];
                }
            }
        }
        let used = match &mut self.stage {
            Stage::Body(rest) => {
                let (offset, used) = (rest.start, (bytes.len() as u64).min(rest.end - rest.start) as usize);
                rest.start += used as u64;
                let body_ended = rest.is_empty();
                let written = progress.writer.push(offset, &bytes[..used]);
                if written.is_err() || body_ended || progress.writer.reached == progress.writer.end {
                    self.reusable &= body_ended;
                    self.stage = Stage::Ended(written.and_then(|()| progress.done()).unwrap_or_else(|failure| failure));
                }
                used
            }
            Stage::OtherBody(kept, left) => {
                let used = bytes.len().min(*left);
                kept.extend_from_slice(&bytes[..used]);
                *left -= used;
                if *left == 0 {
                    self.stage = Stage::Ended(Outcome::OtherReply { bytes: std::mem::take(kept).into() });
                }
                used
            }
            _ => 0,
        };
        // Bytes that nobody asked for would be taken for the next reply.
        self.reusable &= used == bytes.len();
    }

    fn begin_body(&mut self, head: &Head, head_bytes: Vec<u8>, progress: &mut Progress) {
        if let Some(body) = place(head, &self.request.wanted()) {
            progress.accept(self.request.size.map_or(body.end, |size| size as u64));
            self.reusable = head.keeps_alive();
            self.stage = Stage::Body(body);
            return;
        }
        // The head says all that matters of wrong bytes or of a passing failure, and the body may be slow to come.
        let limit = if matches!(head.status, 200 | 206 | 407 | 408 | 425 | 429 | 500 | 502..=504) {
            0
        } else {
            MAX_OTHER_BODY_BYTES
        };
        let length = head.body_length();
        self.reusable = head.keeps_alive() && length.is_some_and(|length| length <= limit);
        self.stage = Stage::OtherBody(head_bytes, length.unwrap_or(0).min(limit) as usize);
    }
}
