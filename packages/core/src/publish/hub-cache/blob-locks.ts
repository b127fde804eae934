// Before huggingface_hub downloads a blob, it takes an flock on `<cache>/.locks/<repo's folder>/<blob's name>.lock`, and
// then looks for the blob again. By taking the same locks, the two never fetch a file twice. The locks only save work:
// every blob is verified whoever wrote it, and a lock that cannot be had is done without.
import { closeSync, constants, fchmodSync, fstatSync } from "node:fs";
import { constants as osConstants } from "node:os";
import { basename, dirname, join } from "node:path";
import { entryAt, makeFolderBelow, namesIn, openState } from "../../disk/index.ts";
import { formatSeconds, messageOf, systemCode } from "../../model/index.ts";
import type { PullScope } from "../../provider/index.ts";
import { cFunction, descriptorShare, lastErrno, sleepOrAbort, Watchdog } from "../../runtime/index.ts";
import { watchClosings } from "./lock-waiters.ts";

const LOCK_EX = 2;
const LOCK_NB = 4;
/** Other users of a shared cache must be able to open the file in order to wait for it. */
const LOCK_MODE = 0o664;

const POLL_MS = 100;
/** A lock that is held this briefly is not worth a message. */
const POLLS_BEFORE_NOTICE = 5;
const POLLS_BETWEEN_LOOKS = 10;
/** A holder whose download does not grow is waited for as long as `retry_for` says, within these bounds. */
const MIN_STALL_MS = 5000;
const MAX_STALL_MS = 30_000;

/**
 * Each lock is an open file, so all models together have one share of the descriptors. This part of it is taken ahead of
 * time, and the rest is kept for files whose turn has come.
 */
const SHARE_TAKEN_AHEAD = 3 / 4;

let flock: ((fd: number, operation: number) => number) | undefined;
let locksHeld = 0;

/** The locks on the blobs of one repo. A blob is named by its path. */
export class BlobLocks {
  /** Why a lock could not be taken although nobody else had it, if that has happened. */
  failure?: string;
  readonly #root: string;
  readonly #folder: string;
  readonly #scope: Pick<PullScope, "settings" | "emit">;
  readonly #onWaiter: (blob: string) => void;
  readonly #held = new Map<string, number>();
  /** The blobs that will be locked as soon as there are descriptors to spare. */
  readonly #queued = new Set<string>();
  /** The blobs that somebody else had locked when we last tried. */
  readonly #busy = new Set<string>();
  /** The blobs whose holders have been given up on. */
  readonly #stalled = new Set<string>();
  #stopWatching?: () => void;
  #hasFolder = false;
  #announcedWait = false;

  /** `root` is the repo's folder in the cache. `onWaiter` is told, many times, of a blob whose lock is waited for. */
  constructor(root: string, scope: Pick<PullScope, "settings" | "emit">, onWaiter: (blob: string) => void) {
    this.#onWaiter = onWaiter;
    this.#root = root;
    this.#folder = join(dirname(root), ".locks", basename(root));
    this.#scope = scope;
  }

  /** Locks these blobs without waiting. Where they are too many, the later ones follow as others are released. */
  takeAhead(blobs: string[]): void {
    for (const blob of blobs) this.#queued.add(blob);
    this.#takeQueued();
  }

  isBusy(blob: string): boolean {
    return this.#busy.has(blob);
  }

  /** Locks a blob. It waits for another holder for as long as that one's download makes progress. */
  async take(blob: string, signal: AbortSignal): Promise<void> {
    if (this.#tryTake(blob) || this.#stalled.has(blob)) return;
    const { settings, emit } = this.#scope;
    const stallMs = Math.min(MAX_STALL_MS, Math.max(MIN_STALL_MS, settings.retryFor));
    const watchdog = new Watchdog(() => {}).start(stallMs);
    let seen = "";
    try {
      for (let polls = 1; watchdog.running; polls++) {
        await sleepOrAbort(POLL_MS, signal);
        if (this.#tryTake(blob)) return;
        if (polls === POLLS_BEFORE_NOTICE) this.#announceWait();
        const progress = polls % POLLS_BETWEEN_LOOKS === 0 ? progressOf(blob) : seen;
        if (progress !== seen) watchdog.start(stallMs);
        seen = progress;
      }
    } finally {
      watchdog.stop();
    }
    this.#stalled.add(blob);
    const stalled = `has made no progress for ${formatSeconds(stallMs / 1000)}`;
    emit({ event: "warning", message: `The holder of ${this.#pathOf(blob)} ${stalled}. Going on without that lock.` });
  }

  release(blob: string): void {
    this.#queued.delete(blob);
    this.#close(blob);
    this.#takeQueued();
  }

  releaseAll(): void {
    this.#stopWatching?.();
    this.#queued.clear();
    for (const blob of this.#held.keys()) this.#close(blob);
  }

  #pathOf(blob: string): string {
    return join(this.#folder, `${basename(blob)}.lock`);
  }

  #takeQueued(): void {
    for (const blob of this.#queued) {
      if (locksHeld >= descriptorShare() * SHARE_TAKEN_AHEAD) return;
      this.#tryTake(blob);
    }
  }

  /** Gives false if somebody else has the lock. It is kept only where a descriptor can be spared. */
  #tryTake(blob: string): boolean {
    this.#queued.delete(blob);
    this.#busy.delete(blob);
    // Without the addon, trying to load it for each of thousands of files would be slow.
    if (this.#held.has(blob) || (this.failure && !flock)) return true;
    const path = this.#pathOf(blob);
    try {
      if (this.#lock(blob, path)) return true;
    } catch (error) {
      this.failure ??= messageOf(error);
      // Without flock, huggingface_hub makes a marker file. We make none: after a crash it would block that library.
      if (!this.#hasFolder || !entryAt(`${path}.soft`)) return true;
    }
    this.#busy.add(blob);
    return false;
  }

  #lock(blob: string, path: string): boolean {
    flock ??= cFunction("int flock(int, int)");
    if (!this.#hasFolder) makeFolderBelow(dirname(this.#root), this.#folder);
    this.#hasFolder = true;
    const fd = openLock(path);
    const errno = flock(fd, LOCK_EX | LOCK_NB) === 0 ? undefined : lastErrno();
    // Some versions of the lock's library remove the file as they release it, and a lock on that file stops nobody.
    const removed = errno === undefined && fstatSync(fd).nlink === 0;
    if (errno === undefined && !removed && locksHeld < descriptorShare()) {
      this.#held.set(blob, fd);
      locksHeld++;
      this.#stopWatching ??= watchClosings(this.#folder, (name) => this.#onClosed(name));
      return true;
    }
    closeSync(fd);
    if (errno === undefined) return !removed;
    if (errno === osConstants.errno.EWOULDBLOCK) return false;
    throw new Error(`the file system of ${this.#folder} does not support flock`);
  }

  #onClosed(name: string): void {
    const blob = join(this.#root, "blobs", basename(name, ".lock"));
    if (this.#held.has(blob)) this.#onWaiter(blob);
  }

  /** The file stays, since removing it could give two waiters a lock each. */
  #close(blob: string): void {
    const fd = this.#held.get(blob);
    if (fd === undefined) return;
    this.#held.delete(blob);
    locksHeld--;
    closeSync(fd);
  }

  #announceWait(): void {
    if (this.#announcedWait) return;
    this.#announcedWait = true;
    const message = `Waiting for another program, which is downloading files into ${this.#root}.`;
    this.#scope.emit({ event: "waiting", message });
  }
}

function openLock(path: string): number {
  const isNew = !entryAt(path);
  let fd: number;
  try {
    fd = openState(path, constants.O_RDWR | constants.O_CREAT);
  } catch (error) {
    // Another user's file can be locked without the right to write to it.
    if (systemCode(error) === "EACCES" && !isNew) return openState(path);
    throw error;
  }
  try {
    if (isNew) fchmodSync(fd, LOCK_MODE);
  } catch {
    // Another user has made the file just now, or the volume has no modes.
  }
  return fd;
}

/** Gives a text that changes whenever huggingface_hub writes to its unfinished copy of a blob. */
function progressOf(blob: string): string {
  const names = namesIn(dirname(blob)).filter(
    (name) => name.startsWith(basename(blob)) && name.endsWith(".incomplete"),
  );
  const files = names.map((name) => entryAt(join(dirname(blob), name)));
  return files.map((file) => `${file?.size} ${file?.mtimeMs}`).join();
}
