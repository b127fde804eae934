use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::digests::{ALGORITHMS, plain_hex};
use super::seeded;
use crate::events::{Event, Events, Outcome};
use crate::hash::{BLOCK_BYTES, Digest, HashPool, RangeHasher};
use crate::panics;
use crate::transfer::writer::Writer;

/// A pool of two threads, and the outcomes of its jobs.
struct Hashing {
    pool: HashPool,
    events: Arc<Events>,
    woken: Receiver<()>,
}

impl Hashing {
    fn new() -> Self {
        let (wake, woken) = channel();
        let events = Arc::new(Events::new(move || _ = wake.send(())));
        Self { pool: HashPool::new(2, events.clone()), events, woken }
    }

    fn add(&mut self, id: u32, file: &File, size: usize, algorithm: &str) {
        self.pool.add(id, file.as_raw_fd(), size as u64, Digest::new(algorithm, size as u64).unwrap()).unwrap();
    }

    fn writer(&self, id: u32, file: &File, start: usize, end: usize) -> Writer {
        let hasher = self.pool.job(id).map(|job| RangeHasher::new(job, start as u64));
        Writer::new(file.as_raw_fd(), start as u64, end as u64, None, hasher)
    }

    /// Waits for this many jobs to end, and returns their digests or failures in the order of their ids.
    fn results(&self, count: usize) -> Vec<String> {
        let mut results = Vec::new();
        while results.len() < count {
            self.woken.recv_timeout(Duration::from_secs(120)).expect("a job hangs");
            results.extend(self.events.take().into_iter().map(|event| match event {
                Event::Hashed { id, outcome: Outcome::Done { hex: Some(hex) } } => (id, hex),
                Event::Hashed { id, outcome: Outcome::Crashed { message } } => (id, message),
                _ => (0, "another failure".into()),
            }));
        }
        results.sort();
        results.into_iter().map(|(_, result)| result).collect()
    }
}

impl Drop for Hashing {
    fn drop(&mut self) {
        self.pool.stop();
    }
}

fn noise(length: usize, seed: usize) -> Vec<u8> {
    (seed..seed + length).map(|index| (index.wrapping_mul(0x9e3779b97f4a7c15) >> 56) as u8).collect()
}

/// The file cannot be read, so a job that read any of it back would fail.
#[test]
fn bytes_at_the_front_and_ranges_with_a_crc_are_not_read_back() {
    let file = File::options().write(true).open("/dev/null").unwrap();
    let bytes = noise(8 * BLOCK_BYTES, 0);
    let half = bytes.len() / 2;
    for (algorithm, starts) in [("sha256", [0, half]), ("crc32c", [half, 0]), ("crc64nvme", [half, 0])] {
        let mut hashing = Hashing::new();
        hashing.add(0, &file, bytes.len(), algorithm);
        for start in starts {
            assert!(hashing.writer(0, &file, start, start + half).push(0, &bytes).is_ok());
        }
        hashing.pool.advance(0, bytes.len() as u64);
        assert_eq!(hashing.results(1), [plain_hex(algorithm, &bytes)]);
    }
}

#[test]
fn a_panic_fails_its_job_and_the_thread_goes_on() {
    panics::keep_messages();
    let (mut hashing, file) = (Hashing::new(), tempfile::tempfile().unwrap());
    // A range brings its CRC to a job that has since been replaced by one of another algorithm.
    hashing.add(0, &file, 1, "crc32");
    let mut writer = hashing.writer(0, &file, 0, 1);
    assert!(writer.push(0, b"a").is_ok());
    hashing.pool.remove(0);
    hashing.add(0, &file, 1, "sha256");
    drop(writer);
    hashing.pool.advance(0, 1);
    assert!(hashing.results(1)[0].contains("only the ranges of a CRC's job compute their own"));
    hashing.add(1, &file, 1, "sha256");
    hashing.pool.advance(1, 1);
    assert_eq!(hashing.results(1), [plain_hex("sha256", b"a")]);
}

/// The length of a range, and whether something other than a native range writes it, as an earlier run would have.
fn ranges() -> impl Strategy<Value = Vec<(usize, bool)>> {
    let length = prop_oneof![1..2 * BLOCK_BYTES, (1usize..4).prop_map(|blocks| blocks * BLOCK_BYTES)];
    vec((length, proptest::bool::weighted(0.2)), 1..5)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn files_that_arrive_in_ranges_in_any_order_get_the_plain_digests(
        files in vec((prop_oneof![Just("sha256"), select(ALGORITHMS)], ranges()), 1..4),
        turns in vec((any::<usize>(), 1..BLOCK_BYTES * 2), 1..20),
    ) {
        let mut hashing = Hashing::new();
        let (mut contents, mut writers) = (Vec::new(), Vec::new());
        for (id, (algorithm, ranges)) in files.iter().enumerate() {
            let (file, bytes) = (tempfile::tempfile().unwrap(), noise(ranges.iter().map(|range| range.0).sum(), id));
            hashing.add(id as u32, &file, bytes.len(), algorithm);
            let mut start = 0;
            for &(length, is_earlier) in ranges {
                if is_earlier {
                    file.write_all_at(&bytes[start..start + length], start as u64).unwrap();
                } else {
                    writers.push((id, start, hashing.writer(id as u32, &file, start, start + length)));
                }
                start += length;
            }
            contents.push((file, bytes));
        }
        for &(choice, length) in turns.iter().cycle().take(400) {
            if writers.is_empty() {
                break;
            }
            let index = choice % writers.len();
            let (id, at, writer) = &mut writers[index];
            let piece = &contents[*id].1[*at..(*at + length).min(writer.end as usize)];
            prop_assert!(writer.push(*at as u64, piece).is_ok());
            *at += piece.len();
            if writer.reached == writer.end {
                writers.swap_remove(index);
            }
            // As the scheduler does, this tells each job how far its file is written without a gap.
            for (id, (_, bytes)) in contents.iter().enumerate() {
                let reached = writers.iter().filter(|writer| writer.0 == id).map(|writer| writer.2.reached).min();
                hashing.pool.advance(id as u32, reached.unwrap_or(bytes.len() as u64));
            }
        }
        for (id, at, mut writer) in writers {
            prop_assert!(writer.push(at as u64, &contents[id].1[at..]).is_ok());
        }
        let mut expected = Vec::new();
        for (id, ((algorithm, _), (file, bytes))) in files.iter().zip(&contents).enumerate() {
            hashing.pool.advance(id as u32, bytes.len() as u64);
            let mut written = vec![0; bytes.len()];
            file.read_exact_at(&mut written, 0).unwrap();
            prop_assert!(written == *bytes);
            expected.push(plain_hex(algorithm, bytes));
        }
        prop_assert_eq!(hashing.results(files.len()), expected);
    }
}
