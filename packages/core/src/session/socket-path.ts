import { mkdtempSync, rmdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { messageOf, WeightliftError } from "../model/index.ts";

/** A socket's path is cut off after 104 bytes on macOS and 108 on Linux. This leaves room for our part of it. */
const MAX_PARENT_BYTES = 70;

/** Returns a path for a socket, in a new folder that only this user can enter. */
export function makeSocketPath(): string {
  let cause: unknown;
  // A container with a read-only root often has no writable /tmp, but does have /dev/shm.
  for (const parent of [resolve(tmpdir()), "/tmp", "/dev/shm"]) {
    if (Buffer.byteLength(parent) > MAX_PARENT_BYTES) continue;
    try {
      return join(mkdtempSync(join(parent, "weightlift-")), "session");
    } catch (error) {
      cause ??= error;
    }
  }
  throw new WeightliftError("DISK", `Cannot make a socket for joining the download: ${messageOf(cause)}.`, {
    hint: "Set TMPDIR to a short path that this user may write to.",
    cause,
  });
}

export function removeSocketPath(path: string): void {
  try {
    rmSync(path, { force: true });
    rmdirSync(dirname(path));
  } catch {
    // An empty folder in a temporary place is not worth failing for.
  }
}
