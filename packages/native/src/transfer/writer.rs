//! Writes each byte of a range once, at its offset, and passes it on to be hashed.

use std::os::fd::RawFd;
use std::os::unix::fs::FileExt;

use parking_lot::Mutex;

use crate::events::Outcome;
use crate::file;
use crate::hash::{BLOCK_BYTES, Digest, RangeHasher};

/// The kernel lets one thread at a time write to a file, and the others spin. On these locks they sleep instead. A
/// file's descriptor chooses its lock.
static WRITE_LOCKS: [Mutex<()>; 1024] = [const { Mutex::new(()) }; 1024];

/// Room is found for at most this many bytes ahead, and not for a rest so short that it would gain nothing.
const PREALLOCATED_BYTES: std::ops::Range<u64> = 1024 * 1024..32 * 1024 * 1024;

pub struct Writer {
    fd: RawFd,
    /// The bytes from the range's start up to here are written.
    pub reached: u64,
    pub end: u64,
    preallocated: u64,
    /// The bytes after `reached`, collected until they fill their block.
    block: Vec<u8>,
    /// The digest of a range that covers its whole file.
    pub digest: Option<Digest>,
    hasher: Option<RangeHasher>,
}

impl Writer {
    pub fn new(fd: RawFd, start: u64, end: u64, digest: Option<Digest>, hasher: Option<RangeHasher>) -> Self {
        Self { fd, reached: start, end, preallocated: start, block: Vec::new(), digest, hasher }
    }

    /// Takes bytes that belong at `offset`, and skips those that lie outside the range.
    pub fn push(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Outcome> {
        let index_of = |position: u64| (position - offset).min(bytes.len() as u64) as usize;
        let mut wanted = &bytes[index_of(self.collected())..index_of(self.end)];
        while !wanted.is_empty() {
            let room = BLOCK_BYTES - (self.collected() % BLOCK_BYTES as u64) as usize;
            let room = (room as u64).min(self.end - self.collected()) as usize;
            let (now, later) = wanted.split_at(room.min(wanted.len()));
            self.block.reserve_exact(room);
            self.block.extend_from_slice(now);
            if now.len() == room {
                self.flush()?;
            }
            wanted = later;
        }
        Ok(())
    }

    /// Writes the bytes that have been collected. If the disk takes only some of them, those count as written.
    pub fn flush(&mut self) -> Result<(), Outcome> {
        if self.block.is_empty() {
            return Ok(());
        }
        let (written, result) = self.write_block();
        self.block.truncate(written);
        if let Some(digest) = &mut self.digest {
            digest.update(&self.block);
        }
        if let Some(hasher) = &mut self.hasher {
            hasher.wrote(self.reached, &mut self.block);
        }
        self.reached += written as u64;
        self.block.clear();
        result.map_err(Outcome::of_call("write"))
    }

    /// Whether the file's hashing is waiting for an earlier range than this one.
    pub fn is_ahead(&self) -> bool {
        self.hasher.as_ref().is_some_and(|hasher| hasher.is_ahead)
    }

    fn write_block(&mut self) -> (usize, std::io::Result<()>) {
        let _turn = WRITE_LOCKS[self.fd as usize % WRITE_LOCKS.len()].lock();
        let ahead = (self.end - self.reached).min(PREALLOCATED_BYTES.end);
        // The end of a file of unknown size is no offset, and room beyond the real end would stay taken.
        if self.reached >= self.preallocated && ahead >= PREALLOCATED_BYTES.start && self.end < u64::MAX {
            self.preallocated = self.reached + ahead;
            file::preallocate(self.fd, self.reached..self.preallocated);
        }
        let mut written = 0;
        while written < self.block.len() {
            match file::borrow(self.fd).write_at(&self.block[written..], self.reached + written as u64) {
                Ok(0) => return (written, Err(std::io::ErrorKind::WriteZero.into())),
                Ok(length) => written += length,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return (written, Err(error)),
            }
        }
        (written, Ok(()))
    }

    fn collected(&self) -> u64 {
        self.reached + self.block.len() as u64
    }
}
