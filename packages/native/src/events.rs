//! All that JavaScript hears from the threads. Events wait in one queue, which keeps their order.

use std::io;
use std::time::{Duration, Instant};

use napi::bindgen_prelude::Buffer;
use napi_derive::napi;
use parking_lot::Mutex;

/// Progress alone wakes JavaScript at most this often, however many ranges and threads there are.
const PROGRESS_WAKES_EVERY: Duration = Duration::from_millis(90);

/// Offsets are floating-point numbers, as in JavaScript. They are exact up to 8 PiB.
#[napi(discriminant = "kind", discriminant_case = "lowercase", object_from_js = false)]
pub enum Event {
    Progress { id: u32, reached: f64, answer_ms: f64, thread_busy: bool },
    Cut { id: u32, end: f64 },
    End { id: u32, reached: f64, answer_ms: f64, unanswered: bool, outcome: Outcome },
    Hashed { id: u32, outcome: Outcome },
}

/// How a request or a hash job ended.
#[napi(discriminant = "kind", discriminant_case = "kebab-case", object_from_js = false)]
pub enum Outcome {
    Done {
        hex: Option<String>,
    },
    /// The reply was not the range. These are its first bytes: the head, and the body of a redirect or a refusal.
    OtherReply {
        bytes: Buffer,
    },
    Stalled,
    /// The server closed the connection, or the file ended, too early.
    Truncated,
    /// The proxy answered `CONNECT` with this status.
    NoTunnel {
        status: u16,
    },
    /// No TLS session came about. `incompatible` says that the cause was not a broken connection.
    NoHandshake {
        incompatible: bool,
    },
    /// An established TLS session broke.
    Garbled {
        message: String,
    },
    System {
        call: String,
        errno: i32,
    },
    Crashed {
        message: String,
    },
}

impl Outcome {
    /// Returns a function for `map_err` that names the system call which failed.
    pub fn of_call(call: &str) -> impl FnOnce(io::Error) -> Self {
        move |error| match error.raw_os_error() {
            Some(errno) => Self::System { call: call.into(), errno },
            None if error.kind() == io::ErrorKind::UnexpectedEof => Self::Truncated,
            None => Self::Crashed { message: format!("{call}: {error}") },
        }
    }
}

pub struct Events(Mutex<Queue>);

struct Queue {
    events: Vec<Event>,
    wake: Option<Box<dyn Fn() + Send>>,
    /// Whether JavaScript has been woken and has yet to take the events.
    woken: bool,
    woken_at: Instant,
}

impl Events {
    pub fn new(wake: impl Fn() + Send + 'static) -> Self {
        Self(Mutex::new(Queue {
            events: Vec::new(),
            wake: Some(Box::new(wake)),
            woken: false,
            woken_at: Instant::now(),
        }))
    }

    pub fn push(&self, event: Event) {
        let mut queue = self.0.lock();
        let can_wait = matches!(event, Event::Progress { .. }) && queue.woken_at.elapsed() < PROGRESS_WAKES_EVERY;
        queue.events.push(event);
        if let Some(wake) = queue.wake.as_ref().filter(|_| !queue.woken && !can_wait) {
            wake();
            queue.woken = true;
            queue.woken_at = Instant::now();
        }
    }

    pub fn take(&self) -> Vec<Event> {
        let mut queue = self.0.lock();
        queue.woken = false;
        std::mem::take(&mut queue.events)
    }

    /// Lets go of JavaScript's callback, which would otherwise keep the process alive.
    pub fn close(&self) {
        self.0.lock().wake = None;
    }
}
