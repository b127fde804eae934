// huggingface_hub waits for a lock by opening its file, trying, and closing it again, twenty times a second. So the
// closing of a lock file that we hold shows which file an engine needs. Node's own watcher does not report that event.
import { readSync } from "node:fs";
import { cFunction } from "../../runtime/index.ts";

const IN_NONBLOCK = 0x800;
const IN_CLOEXEC = 0x8_0000;
const IN_CLOSE_WRITE = 0x8;
/** An `inotify_event` has this many bytes before the name. The last four of them give the name's padded length. */
const HEADER_BYTES = 16;
const READ_EVERY_MS = 100;

/**
 * Calls `onClosed` with the name of each file in `folder` that anybody closes after opening it to write, until the
 * returned function is called. Where the system cannot tell, nothing is reported.
 */
export function watchClosings(folder: string, onClosed: (name: string) => void): () => void {
  let fd: number | undefined;
  const buffer = Buffer.alloc(64 * 1024);
  const timer = setInterval(() => {
    // Ending a watch takes the kernel longer than linking a model does, so a quick pull never begins one.
    fd ??= openWatch(folder);
    if (fd >= 0) for (const name of readNames(fd, buffer)) onClosed(name);
  }, READ_EVERY_MS).unref();
  return () => {
    clearInterval(timer);
    if (fd !== undefined && fd >= 0) cFunction("int close(int)")(fd);
    fd = undefined;
  };
}

/** Gives a negative number if the user may have no more watches. */
function openWatch(folder: string): number {
  const fd = cFunction("int inotify_init1(int)")(IN_NONBLOCK | IN_CLOEXEC);
  if (fd >= 0) cFunction("int inotify_add_watch(int, const char *, uint32_t)")(fd, folder, IN_CLOSE_WRITE);
  return fd;
}

function readNames(fd: number, buffer: Buffer): Set<string> {
  const names = new Set<string>();
  try {
    for (let length = readSync(fd, buffer); length > 0; length = readSync(fd, buffer)) {
      for (let at = 0; at < length; ) {
        const start = at + HEADER_BYTES;
        at = start + buffer.readUInt32LE(start - 4);
        names.add(buffer.toString("utf8", start, at).replace(/\0+$/, ""));
      }
    }
  } catch {
    // A read fails with EAGAIN once every event has been read.
  }
  return names;
}
