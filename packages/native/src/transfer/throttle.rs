//! One limit on the bytes that all threads read together.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// This much unused time may be made up for, so that late timers do not lower the rate.
const SLACK_SECONDS: f64 = 0.05;

pub struct Throttle {
    /// In bytes a second.
    rate: f64,
    began: Instant,
    /// When the bytes read so far will have been paid for, in seconds since `began`.
    paid_at: Mutex<f64>,
}

impl Throttle {
    pub fn new(rate: f64) -> Self {
        Self { rate, began: Instant::now(), paid_at: Mutex::new(-SLACK_SECONDS) }
    }

    /// Charges bytes that were just read, and returns how long to wait before reading on.
    pub fn charge(&self, bytes: usize) -> Duration {
        let now = self.began.elapsed().as_secs_f64();
        let mut paid_at = self.paid_at.lock();
        *paid_at = paid_at.max(now - SLACK_SECONDS) + bytes as f64 / self.rate;
        Duration::from_secs_f64((*paid_at - now).max(0.0))
    }
}
