//! One file's hashing: how far it has come, and where its next bytes are to be had.

use std::collections::BTreeMap;
use std::os::fd::RawFd;

use crc_fast::CrcAlgorithm;

use super::BLOCK_BYTES;
use super::digest::{Crc, Digest};

const BLOCK: u64 = BLOCK_BYTES as u64;
/// A received block is kept only if the hashing is this close behind it, which bounds the memory that blocks take.
const MAX_KEPT_BYTES: u64 = 2 * 1024 * 1024;

/// What is known of the bytes at some offset, so that they need not be read back from the file.
pub enum Piece {
    /// A block as it came from the socket.
    Received(Vec<u8>),
    /// A range that is computing its own CRC, and has not ended.
    InFlight,
    /// The CRC of a range that has ended.
    Crc(Crc),
}

/// The next bytes for a digest.
pub enum Input {
    Received(Vec<u8>),
    Crc(Crc),
    ReadBack { offset: u64, length: usize },
}

pub struct Job {
    pub fd: RawFd,
    pub size: u64,
    /// The bytes up to here are final.
    pub front: u64,
    /// The bytes up to here are hashed, or a thread is hashing them.
    pub taken: u64,
    /// It is `None` while a thread is using it.
    pub digest: Option<Digest>,
    pub pairable: bool,
    pub crc: Option<CrcAlgorithm>,
    pub pieces: BTreeMap<u64, Piece>,
}

impl Job {
    pub fn new(fd: RawFd, size: u64, digest: Digest) -> Self {
        let crc = if let Digest::Crc(crc) = &digest { Some(crc.algorithm()) } else { None };
        let pairable = digest.is_pairable();
        Self { fd, size, front: 0, taken: 0, digest: Some(digest), pairable, crc, pieces: BTreeMap::new() }
    }

    /// How many final bytes wait to be hashed.
    pub fn backlog(&self) -> u64 {
        self.front.saturating_sub(self.taken)
    }

    /// Whether a block that was just written at `offset` is worth keeping in memory.
    pub fn wants(&self, offset: u64, length: usize) -> bool {
        length == BLOCK_BYTES
            && offset.is_multiple_of(BLOCK)
            && (self.taken..self.taken + MAX_KEPT_BYTES).contains(&offset)
    }

    /// Whether a thread could `take` from it now.
    pub fn is_ready(&self) -> bool {
        self.digest.is_some()
            && match self.pieces.get(&self.taken) {
                Some(piece) => !matches!(piece, Piece::InFlight),
                None => self.read_back_end() <= self.front,
            }
    }

    pub fn take(&mut self) -> Option<(Digest, Input)> {
        if !self.is_ready() {
            return None;
        }
        let offset = self.taken;
        let (length, input) = match self.pieces.remove(&offset) {
            Some(Piece::Received(bytes)) => (bytes.len() as u64, Input::Received(bytes)),
            Some(Piece::Crc(crc)) => (crc.length(), Input::Crc(crc)),
            _ => {
                let length = self.read_back_end() - offset;
                (length, Input::ReadBack { offset, length: length as usize })
            }
        };
        self.taken += length;
        Some((self.digest.take()?, input))
    }

    /// Bytes are read back up to the end of their block, or up to the next piece.
    fn read_back_end(&self) -> u64 {
        let next_piece = self.pieces.range(self.taken..).next().map_or(self.size, |(offset, _)| *offset);
        ((self.taken / BLOCK + 1) * BLOCK).min(next_piece)
    }
}
