//! The digests, and the threads that hash files while they are downloaded.

mod digest;
mod job;
mod pool;
#[cfg(target_arch = "x86_64")]
mod sha256;

pub use digest::Digest;
pub use pool::{HashPool, JobHandle, RangeHasher};

/// Files are written and hashed in blocks of this size, aligned in the file. The kernel caches such writes in large
/// pages, and larger ones would need longer runs of free memory.
pub const BLOCK_BYTES: usize = 128 * 1024;
