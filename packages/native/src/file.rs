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

/// Has the file system find room for bytes that are about to be written. ext4 would otherwise book each 4 KiB by
/// itself, which takes a third of a write's time. Network volumes are spared this, since it makes them flush the file.
#[cfg(target_os = "linux")]
pub fn preallocate(fd: RawFd, bytes: std::ops::Range<u64>) {
    use nix::fcntl::{FallocateFlags, fallocate};
    use nix::sys::statfs::{EXT4_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC, fstatfs};
    let file = borrow(fd);
    if fstatfs(&*file).is_ok_and(|volume| [EXT4_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC].contains(&volume.filesystem_type()))
    {
        // Where there is no room, the writes will say so.
        _ = fallocate(&*file, FallocateFlags::FALLOC_FL_KEEP_SIZE, bytes.start as _, (bytes.end - bytes.start) as _);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn preallocate(_fd: RawFd, _bytes: std::ops::Range<u64>) {}
