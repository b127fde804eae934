// Before huggingface_hub downloads a blob, it locks `<cache>/.locks/<repo's folder>/<blob's name>.lock`, and then looks
// for the blob again. By taking the same locks, the two never fetch a file twice. The locks only save work: every blob
// is verified whoever wrote it, and a lock that cannot be had is done without.
import { closeSync, existsSync, futimesSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { entryAt, namesIn } from "../../disk/index.ts";
import { formatSeconds, messageOf } from "../../model/index.ts";
import type { PullScope } from "../../provider/index.ts";
import { descriptorShare, sleepOrAbort, Watchdog } from "../../runtime/index.ts";
import { LockFolder } from "./lock-file.ts";
import { watchClosings } from "./lock-waiters.ts";

const POLL_MS = 100;
/** Another pull may hold thousands of locks. Each is then tried less often. */
const LOCKS_PER_POLL = 32;
const MAX_POLL_MS = 2000;
/** Progress is shown, and looked for, this often. A shorter wait is not worth a message either. */
const PROGRESS_EVERY_MS = 1000;
/** A holder that makes no progress is waited for as long as `retry_for` says, within these bounds. */
const MIN_STALL_MS = 5000;
const MAX_STALL_MS = 30_000;

/**
 * Each lock is an open file, so the models of this thread have one share of the descriptors between them. This part of
 * it is taken ahead of time, and the rest is kept for files whose turn has come.
 */
const SHARE_TAKEN_AHEAD = 3 / 4;
let locksHeld = 0;

/** The pull for which locks are held. */
export interface LockHolder {
  /** Is told, many times, of a blob whose lock another program waits for. */
  onWaiter(blob: string): void;
  bytesDone(): number;
}

/** The locks on the blobs of one repo. A blob is named by its path. */
export class BlobLocks {
  /** Why a lock could not be taken although nobody else had it, if that has happened. */
  failure?: string;
  readonly #root: string;
  readonly #path: string;
  readonly #folder?: LockFolder;
  readonly #scope: Pick<PullScope, "settings" | "emit">;
  readonly #holder: LockHolder;
  readonly #held = new Map<string, number>();
  /** The blobs that will be locked as soon as there are descriptors to spare. */
  readonly #queued = new Set<string>();
  /** The blobs that somebody else had locked when we last tried. */
  readonly #busy = new Set<string>();
  /** The blobs whose holders have been given up on. */
  readonly #stalled = new Set<string>();
  readonly #progressTimer = setInterval(() => this.#showProgress(), PROGRESS_EVERY_MS).unref();
  #stopWatching?: () => void;
  #bytesShown = 0;
  /** The names of huggingface_hub's unfinished files, which all waiters share until the next tick of the timer. */
  #unfinished?: string[];
  #announcedWait = false;

  /** `root` is the repo's folder in the cache. */
  constructor(root: string, scope: Pick<PullScope, "settings" | "emit">, holder: LockHolder) {
    this.#root = root;
    this.#path = join(dirname(root), ".locks", basename(root));
    this.#scope = scope;
    this.#holder = holder;
    try {
      this.#folder = new LockFolder(dirname(root), this.#path);
    } catch (error) {
      this.failure = messageOf(error).replace(/\.$/, "");
    }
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
    this.#try(blob);
    if (!this.isBusy(blob) || this.#stalled.has(blob)) return;
    const { settings, emit } = this.#scope;
    const stallMs = Math.min(MAX_STALL_MS, Math.max(MIN_STALL_MS, settings.retryFor));
    const watchdog = new Watchdog(() => {}).start(stallMs);
    let last = { progress: "", at: performance.now() };
    try {
      while (watchdog.running) {
        await sleepOrAbort(Math.min(MAX_POLL_MS, POLL_MS * Math.ceil(this.#busy.size / LOCKS_PER_POLL)), signal);
        this.#try(blob);
        if (!this.isBusy(blob)) return;
        if (performance.now() - last.at < PROGRESS_EVERY_MS) continue;
        this.#announceWait();
        const progress = this.#progressOf(blob);
        if (progress !== last.progress) watchdog.start(stallMs);
        last = { progress, at: performance.now() };
      }
    } finally {
      watchdog.stop();
    }
    this.#stalled.add(blob);
    const stalled = `has made no progress for ${formatSeconds(stallMs / 1000)}`;
    const message = `The holder of ${this.#pathOf(blob)} ${stalled}. Going on without that lock.`;
    // A pull that has frozen may hold thousands.
    emit({ event: this.#stalled.size === 1 ? "warning" : "debug", message });
  }

  release(blob: string): void {
    this.#queued.delete(blob);
    this.#close(blob);
    this.#takeQueued();
  }

  releaseAll(): void {
    clearInterval(this.#progressTimer);
    this.#stopWatching?.();
    this.#queued.clear();
    for (const blob of this.#held.keys()) this.#close(blob);
  }

  #pathOf(blob: string): string {
    return join(this.#path, `${basename(blob)}.lock`);
  }

  #takeQueued(): void {
    for (const blob of this.#queued) {
      if (locksHeld >= descriptorShare() * SHARE_TAKEN_AHEAD) return;
      this.#try(blob);
    }
  }

  /** Takes a lock, or notes that it is busy. A free lock is kept only where a descriptor can be spared. */
  #try(blob: string): void {
    this.#queued.delete(blob);
    this.#busy.delete(blob);
    if (!this.#folder || this.#held.has(blob)) return;
    const path = this.#pathOf(blob);
    try {
      const fd = this.#folder.tryLock(path);
      if (fd === undefined) this.#busy.add(blob);
      else if (locksHeld < descriptorShare()) this.#keep(blob, fd);
      else closeSync(fd);
    } catch (error) {
      this.failure ??= messageOf(error);
      // Without flock, huggingface_hub makes a marker file. We make none: after a crash it would block that library.
      if (existsSync(`${path}.soft`)) this.#busy.add(blob);
    }
  }

  #keep(blob: string, fd: number): void {
    this.#held.set(blob, fd);
    locksHeld++;
    this.#stopWatching ??= watchClosings(this.#path, (name) => {
      const closed = join(this.#root, "blobs", basename(name, ".lock"));
      if (this.#held.has(closed)) this.#holder.onWaiter(closed);
    });
  }

  /** The file stays, since removing it could give two waiters a lock each. */
  #close(blob: string): void {
    const fd = this.#held.get(blob);
    if (fd === undefined) return;
    this.#held.delete(blob);
    locksHeld--;
    closeSync(fd);
  }

  /** Shows other pulls that this one advances, in the access time of its locks. Waiters may change the other times. */
  #showProgress(): void {
    this.#unfinished = undefined;
    if (this.#holder.bytesDone() === this.#bytesShown) return;
    this.#bytesShown = this.#holder.bytesDone();
    const now = new Date();
    for (const fd of this.#held.values()) {
      try {
        futimesSync(fd, now, now);
      } catch {
        // The file is another user's. A waiter will give up on this lock, which costs only a download.
      }
    }
  }

  /** Gives a text that changes whenever the holder of a blob's lock advances, be it huggingface_hub or another pull. */
  #progressOf(blob: string): string {
    this.#unfinished ??= namesIn(dirname(blob)).filter((name) => name.endsWith(".incomplete"));
    const names = this.#unfinished.filter((name) => name.startsWith(basename(blob)));
    const written = names.map((name) => entryAt(join(dirname(blob), name))).map((file) => [file?.size, file?.mtimeMs]);
    return `${entryAt(this.#pathOf(blob))?.atimeMs} ${written}`;
  }

  #announceWait(): void {
    if (this.#announcedWait) return;
    this.#announcedWait = true;
    const message = `Waiting for another program, which is downloading files into ${this.#root}.`;
    this.#scope.emit({ event: "waiting", message });
  }
}
