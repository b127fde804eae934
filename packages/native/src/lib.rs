//! weightlift's byte loop. It moves bytes from sockets into files and hashes them, and leaves every decision to the
//! TypeScript in `packages/core/src/transfer/native`.

mod byte_loop;
mod events;
mod file;
mod hash;
mod panics;
#[cfg(test)]
mod tests;
mod transfer;

pub use byte_loop::{ByteLoop, cores};
