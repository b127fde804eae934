//! An active range. While its exchange runs, it reports progress, obeys cuts and pauses, and watches for a stall.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep_until};

use super::exchange::exchange;
use super::request::Request;
use super::slot::Slot;
use super::thread::{Shared, idle_time, next_tick};
use super::writer::Writer;
use crate::events::{Event, Events, Outcome};
use crate::hash::{Digest, JobHandle, RangeHasher};
use crate::panics;

const PAUSE: Duration = Duration::from_millis(250);
/// A connection that delivers less than this within the allowed silence counts as stalled.
const MIN_PROGRESS_BYTES: usize = 4096;
/// A tick counts as no more silence than this. A later one shows that our own thread stood still.
const MAX_SILENCE_PER_TICK: Duration = Duration::from_millis(500);
/// A thread that has slept for less than this share of the time is too busy to keep up with its sockets.
const MIN_IDLE_SHARE: f64 = 0.1;

pub enum Control {
    /// Gives up the bytes from this offset on.
    Cut(u64),
    /// Reads almost nothing for a moment, so that the disk can catch up.
    Pause,
}

/// Sends a range's `End` event when it is dropped, so that JavaScript hears of the end even after a panic.
pub struct Reporter {
    pub id: u32,
    events: Arc<Events>,
    reached: f64,
    answer_ms: f64,
    unanswered: bool,
    outcome: Option<Outcome>,
}

impl Reporter {
    pub fn new(id: u32, start: f64, events: Arc<Events>) -> Self {
        Self { id, events, reached: start, answer_ms: 0.0, unanswered: false, outcome: None }
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        let Self { id, reached, answer_ms, unanswered, .. } = *self;
        let outcome = self.outcome.take().unwrap_or_else(|| Outcome::Crashed { message: panics::take_message() });
        self.events.push(Event::End { id, reached, answer_ms, unanswered, outcome });
    }
}

/// What the exchange and its supervision share.
pub struct Progress {
    pub writer: Writer,
    /// Whether the server has ever sent a byte on the connection that is in use.
    pub answered: bool,
    began: Instant,
    /// How long the reply took to begin, and the size of its file, once it has been accepted.
    accepted: Option<(Duration, u64)>,
    /// The bytes that have been read since the connection last counted as alive.
    bytes_read: usize,
    waiting_until: Instant,
    paused_until: Instant,
}

impl Progress {
    pub fn begin(&mut self) {
        self.began = Instant::now();
    }

    pub fn accept(&mut self, file_size: u64) {
        self.accepted = Some((self.began.elapsed(), file_size));
    }

    /// Counts bytes that were read, and returns how long to wait. `owed` is the wait that the rate limit demands.
    pub fn arrived(&mut self, bytes: usize, owed: Duration) -> Duration {
        let now = Instant::now();
        let wait = if now < self.paused_until { owed.max(PAUSE) } else { owed };
        self.bytes_read += bytes;
        if !wait.is_zero() {
            self.waiting_until = now + wait;
        }
        wait
    }

    /// Ends a range whose body has no more to give.
    pub fn done(&mut self) -> Result<Outcome, Outcome> {
        self.writer.flush()?;
        let is_whole = self.accepted.is_some_and(|(_, size)| size == self.writer.reached);
        Ok(Outcome::Done { hex: self.writer.digest.take().filter(|_| is_whole).map(Digest::hex) })
    }

    fn answer_ms(&self) -> Option<f64> {
        self.accepted.map(|(after, _)| after.as_secs_f64() * 1000.0)
    }
}

pub async fn run(
    request: &Request,
    job: Option<JobHandle>,
    (slot, shared): (&Slot, &Shared),
    controls: UnboundedReceiver<Control>,
    mut reporter: Reporter,
) {
    let (start, now) = (request.start as u64, Instant::now());
    let digest = request.algorithm.as_ref().and_then(|name| Digest::new(name, request.size.unwrap_or(0.0) as u64));
    let progress = RefCell::new(Progress {
        writer: Writer::new(request.fd, start, request.end as u64, digest, job.map(|job| RangeHasher::new(job, start))),
        answered: false,
        began: now,
        accepted: None,
        bytes_read: 0,
        waiting_until: now,
        paused_until: now,
    });
    let allowed_silence = Duration::from_secs_f64(request.silence_ms / 1000.0);
    let outcome = tokio::select! {
        biased;
        outcome = exchange(request, slot, shared, &progress) => outcome,
        result = supervise(&progress, allowed_silence, controls, &reporter) => result.unwrap_or_else(|failure| failure),
    };
    let mut progress = progress.into_inner();
    // The bytes that came before a connection broke are kept.
    reporter.outcome = Some(progress.writer.flush().err().unwrap_or(outcome));
    reporter.reached = progress.writer.reached as f64;
    reporter.answer_ms = progress.answer_ms().unwrap_or(0.0);
    reporter.unanswered = !progress.answered;
}

/// Returns only to end the range before its reply has.
async fn supervise(
    progress: &RefCell<Progress>,
    allowed_silence: Duration,
    mut controls: UnboundedReceiver<Control>,
    Reporter { id, events, .. }: &Reporter,
) -> Result<Outcome, Outcome> {
    let mut silence = Duration::ZERO;
    let (mut last_tick, mut last_idle, mut last_reached) = (Instant::now(), idle_time(), u64::MAX);
    loop {
        let control = tokio::select! {
            biased;
            Some(control) = controls.recv() => Some(control),
            () = sleep_until(next_tick(last_tick)) => None,
        };
        let (progress, now) = (&mut *progress.borrow_mut(), Instant::now());
        let writer = &mut progress.writer;
        match control {
            Some(Control::Pause) => progress.paused_until = now + PAUSE,
            Some(Control::Cut(at)) => {
                writer.flush()?;
                writer.end = at.clamp(writer.reached, writer.end);
                if writer.reached == writer.end {
                    return Ok(Outcome::Done { hex: None });
                }
                events.push(Event::Cut { id: *id, end: writer.end as f64 });
            }
            None => {
                // A slow connection would take long to fill its block.
                if writer.reached == last_reached {
                    writer.flush()?;
                }
                last_reached = writer.reached;
                // Our own waiting does not count as silence.
                if progress.bytes_read >= MIN_PROGRESS_BYTES || last_tick < progress.waiting_until {
                    (progress.bytes_read, silence) = (0, Duration::ZERO);
                } else {
                    silence += (now - last_tick).min(MAX_SILENCE_PER_TICK);
                }
                if silence > allowed_silence {
                    return Ok(Outcome::Stalled);
                }
                if let Some(answer_ms) = progress.answer_ms() {
                    let thread_busy = idle_time() - last_idle < (now - last_tick).mul_f64(MIN_IDLE_SHARE);
                    events.push(Event::Progress { id: *id, reached: last_reached as f64, answer_ms, thread_busy });
                }
                (last_tick, last_idle) = (now, idle_time());
            }
        }
    }
}
