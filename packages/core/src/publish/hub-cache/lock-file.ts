// One of huggingface_hub's lock files: an empty file, on which its holder has an exclusive flock.
import { closeSync, constants, fchmodSync, fchownSync, fstatSync, statSync } from "node:fs";
import { constants as osConstants } from "node:os";
import { getSystemErrorName } from "node:util";
import { entryAt, makeFolderBelow, openState, stepsTo } from "../../disk/index.ts";
import { systemCode } from "../../model/index.ts";
import { cFunction, lastErrno } from "../../runtime/index.ts";

const LOCK_EX = 2;
const LOCK_NB = 4;
/** Other users of a shared cache must be able to open the file in order to wait for it. */
const LOCK_MODE = 0o664;

/** A folder of lock files below a Hub cache. The constructor makes it, and throws where there can be no locks. */
export class LockFolder {
  readonly #owner: { uid: number; gid: number };
  readonly #flock = cFunction("int flock(int, int)");

  constructor(cache: string, folder: string) {
    const { uid, gid, mode } = statSync(cache);
    this.#owner = { uid, gid };
    const missing = stepsTo(cache, folder).filter((step) => !entryAt(step));
    makeFolderBelow(cache, folder);
    for (const step of missing) {
      const fd = openState(step);
      this.#share(fd, mode & 0o7777);
      closeSync(fd);
    }
  }

  /** Gives the descriptor that holds the lock until it is closed, or nothing if somebody else has the lock. */
  tryLock(path: string): number | undefined {
    const fd = this.#open(path);
    const errno = this.#flock(fd, LOCK_EX | LOCK_NB) === 0 ? undefined : lastErrno();
    // Some versions of the lock's library remove the file as they release it, and a lock on that file stops nobody.
    if (errno === undefined && fstatSync(fd).nlink > 0) return fd;
    closeSync(fd);
    if (errno === undefined || errno === osConstants.errno.EWOULDBLOCK) return undefined;
    throw new Error(`flock on ${path} failed with ${getSystemErrorName(-errno)}`);
  }

  #open(path: string): number {
    const isNew = !entryAt(path);
    try {
      const fd = openState(path, constants.O_RDWR | constants.O_CREAT);
      if (isNew) this.#share(fd, LOCK_MODE);
      return fd;
    } catch (error) {
      // Another user's file can be locked without the right to write to it.
      if (systemCode(error) === "EACCES" && !isNew) return openState(path);
      throw error;
    }
  }

  /** Whoever may download into the cache must be able to take locks, even after a pull by root. */
  #share(fd: number, mode: number): void {
    try {
      fchmodSync(fd, mode);
      if (process.getuid?.() === 0) fchownSync(fd, this.#owner.uid, this.#owner.gid);
    } catch {
      // Another user has made it just now, or the volume has no modes.
    }
  }
}
