//! The threads that hash files behind their download. They share one table of jobs, and take a block at a time.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::BLOCK_BYTES;
use super::digest::{Crc, Digest};
use super::job::{Input, Job, Piece};
use crate::events::{Event, Events, Outcome};
use crate::{file, panics};

/// A file waits for another to be paired with until this many of its bytes are unhashed.
const MAX_WAITING_BYTES: u64 = 64 * 1024 * 1024;
/// A sleeping thread is woken for no less than this, unless it is the end of a file.
const MIN_WAKING_BYTES: u64 = 512 * 1024;

pub struct HashPool {
    shared: Arc<Shared>,
    started: usize,
}

struct Shared {
    table: Mutex<Table>,
    changed: Condvar,
    events: Arc<Events>,
}

struct Table {
    jobs: BTreeMap<u32, Job>,
    /// Buffers that have been hashed. A range gets one in exchange for a block that it has received.
    spare_buffers: Vec<Vec<u8>>,
    max_threads: usize,
    sleeping_threads: usize,
    stopped: bool,
}

/// One step of one job, which a thread works on without the table's lock.
struct Step {
    id: u32,
    fd: RawFd,
    digest: Digest,
    input: Input,
}

impl HashPool {
    pub fn new(max_threads: usize, events: Arc<Events>) -> Self {
        let table = Table {
            jobs: BTreeMap::new(),
            spare_buffers: Vec::new(),
            max_threads,
            sleeping_threads: 0,
            stopped: false,
        };
        Self { shared: Arc::new(Shared { table: Mutex::new(table), changed: Condvar::new(), events }), started: 0 }
    }

    pub fn add(&mut self, id: u32, fd: RawFd, size: u64, digest: Digest) -> io::Result<()> {
        let mut table = self.shared.table.lock();
        if self.started < table.max_threads.min(table.jobs.len() + 1) {
            let shared = self.shared.clone();
            match std::thread::Builder::new().name("weightlift-hash".into()).spawn(move || shared.work()) {
                Ok(_) => self.started += 1,
                Err(error) if self.started == 0 => return Err(error),
                // Where a container limits its threads, those that there are do the work.
                Err(_) => {}
            }
        }
        table.jobs.insert(id, Job::new(fd, size, digest));
        self.shared.changed.notify_one();
        Ok(())
    }

    pub fn job(&self, id: u32) -> Option<JobHandle> {
        self.shared.table.lock().jobs.contains_key(&id).then(|| JobHandle { id, shared: self.shared.clone() })
    }

    pub fn advance(&self, id: u32, front: u64) {
        self.shared.update(id, |job, _| job.front = job.front.max(front));
    }

    pub fn remove(&self, id: u32) {
        self.shared.table.lock().jobs.remove(&id);
        // Another job may have been waiting to be paired with this one.
        self.shared.changed.notify_all();
    }

    pub fn stop(&self) {
        self.shared.table.lock().stopped = true;
        self.shared.changed.notify_all();
    }
}

impl Table {
    /// Chooses what to hash next: one job, or two that go together. The files that are closest to their end go first.
    fn choose(&self) -> Option<(u32, Option<u32>)> {
        let pairable = self.jobs.values().filter(|job| job.pairable).count();
        // A pair takes less CPU time than two single files, but each of the two advances more slowly.
        let short_of_cores = pairable > 1 && 2 * pairable > self.max_threads;
        let ready = || self.jobs.iter().filter(|(_, job)| job.is_ready());
        let pairs = |job: &Job| job.pairable && short_of_cores;
        let has_partner = short_of_cores && ready().filter(|(_, job)| job.pairable).count() > 1;
        // The wait for a partner shrinks towards the end, so that a file is hashed by the time it has arrived.
        let may_wait = |job: &Job| job.backlog() < MAX_WAITING_BYTES.min((job.size - job.front) / 2);
        let bytes_left = |(_, job): &(&u32, &Job)| job.size - job.taken;
        let (&id, job) =
            ready().filter(|(_, job)| !pairs(job) || has_partner || !may_wait(job)).min_by_key(bytes_left)?;
        let partner = ready().filter(|&(&other_id, other)| pairs(job) && other.pairable && other_id != id);
        Some((id, partner.min_by_key(bytes_left).map(|(id, _)| *id)))
    }

    fn take(&mut self, id: u32) -> Option<Step> {
        let job = self.jobs.get_mut(&id)?;
        job.take().map(|(digest, input)| Step { id, fd: job.fd, digest, input })
    }
}

impl Shared {
    /// Changes a job, unless it has gone, and wakes a thread if that makes enough work for one.
    fn update(&self, id: u32, change: impl FnOnce(&mut Job, &mut Vec<Vec<u8>>)) {
        let table = &mut *self.table.lock();
        let Some(job) = table.jobs.get_mut(&id) else { return };
        change(job, &mut table.spare_buffers);
        let enough = job.backlog() >= MIN_WAKING_BYTES || job.front == job.size;
        if enough {
            self.wake_if_needed(table);
        }
    }

    fn wake_if_needed(&self, table: &Table) {
        if table.sleeping_threads > 0 && table.choose().is_some() {
            self.changed.notify_one();
        }
    }

    fn work(&self) {
        let mut buffers = [vec![0; BLOCK_BYTES], vec![0; BLOCK_BYTES]];
        let mut table = self.table.lock();
        while !table.stopped {
            let Some((first, second)) = table.choose() else {
                table.sleeping_threads += 1;
                self.changed.wait(&mut table);
                table.sleeping_threads -= 1;
                continue;
            };
            let mut steps: Vec<_> = [Some(first), second].into_iter().filter_map(|id| table.take(id?)).collect();
            self.wake_if_needed(&table);
            let failures = MutexGuard::unlocked(&mut table, || {
                catch_unwind(AssertUnwindSafe(|| hash(&mut steps, &mut buffers))).unwrap_or_else(|_| {
                    let message = panics::take_message();
                    [(); 2].map(|()| Some(Outcome::Crashed { message: message.clone() }))
                })
            });
            for (step, failure) in steps.into_iter().zip(failures) {
                self.finish_step(&mut table, step, failure);
            }
        }
    }

    fn finish_step(&self, table: &mut Table, Step { id, digest, input, .. }: Step, failure: Option<Outcome>) {
        if let Input::Received(buffer) = input {
            table.spare_buffers.push(buffer);
        }
        let Some(job) = table.jobs.get_mut(&id) else { return };
        if failure.is_none() && job.taken < job.size {
            job.digest = Some(digest);
            return;
        }
        table.jobs.remove(&id);
        let outcome = failure.unwrap_or_else(|| Outcome::Done { hex: Some(digest.hex()) });
        self.events.push(Event::Hashed { id, outcome });
    }
}

/// Does one step, or two at once, and returns how each has failed, if it has.
fn hash(steps: &mut [Step], buffers: &mut [Vec<u8>; 2]) -> [Option<Outcome>; 2] {
    let mut failures = [None, None];
    let mut updates = Vec::new();
    for ((step, buffer), failure) in steps.iter_mut().zip(buffers).zip(&mut failures) {
        match (&step.input, &mut step.digest) {
            (Input::Crc(next), Digest::Crc(crc)) => crc.append(next),
            (Input::Crc(_), _) => unreachable!("only the ranges of a CRC's job compute their own"),
            (Input::Received(bytes), digest) => updates.push((digest, &bytes[..])),
            (&Input::ReadBack { offset, length }, digest) => {
                match file::borrow(step.fd).read_exact_at(&mut buffer[..length], offset) {
                    Ok(()) => updates.push((digest, &buffer[..length])),
                    Err(error) => *failure = Some(Outcome::of_call("read")(error)),
                }
            }
        }
    }
    match &mut updates[..] {
        [(first, first_bytes), (second, second_bytes)] => {
            Digest::update_pair([first, second], [first_bytes, second_bytes])
        }
        [(digest, bytes)] => digest.update(bytes),
        _ => {}
    }
    failures
}

/// Lets the ranges of a file reach its job.
pub struct JobHandle {
    id: u32,
    shared: Arc<Shared>,
}

/// Passes on what one range writes, so that as little as possible is read back.
pub struct RangeHasher {
    job: JobHandle,
    start: u64,
    crc: Option<Crc>,
    /// Whether its last bytes cannot be hashed yet, because there is a gap before the range.
    pub is_ahead: bool,
}

impl RangeHasher {
    /// Call it before the range writes its first byte, which is at `start`.
    pub fn new(job: JobHandle, start: u64) -> Self {
        let mut crc = None;
        job.shared.update(job.id, |job, _| {
            crc = job.crc.map(Crc::new);
            if crc.is_some() {
                job.pieces.insert(start, Piece::InFlight);
            }
        });
        Self { job, start, crc, is_ahead: false }
    }

    /// Takes the range's next bytes, which are written at `offset`. It may keep the buffer and leave another.
    pub fn wrote(&mut self, offset: u64, bytes: &mut Vec<u8>) {
        if let Some(crc) = &mut self.crc {
            return crc.update(bytes);
        }
        self.job.shared.update(self.job.id, |job, spare_buffers| {
            self.is_ahead = self.start > job.front;
            if self.is_ahead {
                return;
            }
            job.front = job.front.max(offset + bytes.len() as u64);
            if job.wants(offset, bytes.len()) {
                let block = std::mem::replace(bytes, spare_buffers.pop().unwrap_or_default());
                job.pieces.insert(offset, Piece::Received(block));
            }
        });
    }
}

impl Drop for RangeHasher {
    fn drop(&mut self) {
        let Some(crc) = self.crc.take() else { return };
        self.job.shared.update(self.job.id, |job, _| {
            job.pieces.remove(&self.start);
            if crc.length() > 0 {
                job.pieces.insert(self.start, Piece::Crc(crc));
            }
        });
    }
}
