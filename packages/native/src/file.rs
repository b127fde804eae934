//! A file that JavaScript has opened and will close.

use std::fs::File;
use std::mem::ManuallyDrop;
use std::os::fd::{FromRawFd, RawFd};

/// The descriptor is not duplicated, because NFS and FUSE write a file's dirty pages out whenever a copy is closed.
pub fn borrow(fd: RawFd) -> ManuallyDrop<File> {
    // SAFETY: The file is never dropped, so the descriptor keeps its one owner. JavaScript keeps it open until it has
    // heard that the range has ended, and ignores whatever a hash job reads after the job was dropped.
    ManuallyDrop::new(unsafe { File::from_raw_fd(fd) })
}
