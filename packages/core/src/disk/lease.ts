import { closeSync, fstatSync, futimesSync, openSync, rmSync, writeSync } from "node:fs";
import { systemCode, WeightliftError } from "../model/index.ts";
import { sleepOrAbort } from "../runtime/index.ts";
import { entryAt, openState, readOpened, unlessMissing } from "./files.ts";
import type { Owner } from "./machine.ts";
import { isDead, SELF } from "./machine.ts";
import { hashKey, randomName } from "./names.ts";

const HEARTBEAT_MS = 1000;
const STALE_AFTER_MS = 6000;
const POLL_MS = 50;
const MAX_FUTILE_POLLS = 100;

/**
 * Another process has changed something that this one relied on: a lease, a file or the revision in a folder. A pull
 * begins again after a conflict, so the user sees this message only where conflicts keep coming.
 */
export class Conflict extends WeightliftError {
  constructor(path: string) {
    super("UNAVAILABLE", `Another process keeps taking over the work in ${path}.`, {
      hint: "Check that the volume is shared consistently, or give each process a folder of its own.",
    });
  }
}

export interface LeaseOptions {
  signal: AbortSignal;
  /** Called once for each holder that is waited for, with a name such as `process 7 on gpu-3`. */
  onWait?(holder: string): void;
}

/**
 * The right to do a piece of work, held for as long as its holder keeps touching a file. It saves others from doing the
 * same work; nothing's correctness rests on it. No two clocks are compared, and `flock` is not used.
 */
export class Lease {
  readonly #path: string;
  readonly #fd: number;
  readonly #text = JSON.stringify({ format: 1, token: randomName(), owner: SELF });
  readonly #heartbeat: NodeJS.Timeout;

  private constructor(path: string, fd: number) {
    this.#path = path;
    this.#fd = fd;
    writeSync(fd, this.#text);
    this.#heartbeat = setInterval(() => {
      try {
        futimesSync(fd, new Date(), new Date());
      } catch {
        // Others will take the lease over, and `check` will say so.
      }
    }, HEARTBEAT_MS).unref();
  }

  /** Takes the lease if nobody has it. Its folder must exist. */
  static tryTake(path: string): Lease | undefined {
    // On some mounts an exclusive create succeeds for everyone. Looking first makes that window small.
    const fd = entryAt(path) ? undefined : createExclusively(path);
    if (fd === undefined) return undefined;
    try {
      return new Lease(path, fd);
    } catch (error) {
      closeSync(fd);
      rmSync(path, { force: true });
      throw error;
    }
  }

  /** Takes the lease, and waits for it as long as another holder shows signs of life. */
  static async take(path: string, { signal, onWait }: LeaseOptions): Promise<Lease> {
    let last = { text: "", time: NaN, since: performance.now(), futile: 0 };
    for (;;) {
      signal.throwIfAborted();
      const lease = Lease.tryTake(path);
      if (lease) return lease;
      const seen = readLease(path);
      const owner = seen && ownerIn(seen.text);
      const now = performance.now();
      if (seen && owner && seen.text !== last.text && !isDead(owner)) onWait?.(`process ${owner.pid} on ${owner.host}`);
      if (seen && (seen.text !== last.text || seen.time !== last.time)) last = { ...seen, since: now, futile: 0 };
      const silence = now - last.since;
      if (silence > STALE_AFTER_MS || (owner && isDead(owner))) {
        if (++last.futile > MAX_FUTILE_POLLS) throw cannotRemove(path);
        // Only the first try skips the pause, so that a lease that stays cannot keep this thread from its timers.
        if (seen && evict(path, seen.text, silence) && last.futile === 1) continue;
      }
      await sleepOrAbort(POLL_MS, signal);
    }
  }

  get held(): boolean {
    return readLease(this.#path)?.text === this.#text;
  }

  /** Throws if the lease has been lost. Call it before changing anything that others can see. */
  check(): void {
    if (!this.held) throw new Conflict(this.#path);
  }

  release(): void {
    clearInterval(this.#heartbeat);
    try {
      closeSync(this.#fd);
      if (this.held) rmSync(this.#path);
    } catch {
      // A lease that cannot be removed expires by itself.
    }
  }
}

function cannotRemove(path: string): WeightliftError {
  return new WeightliftError("DISK", `The lease ${path} has run out, but the volume does not remove it.`, {
    hint: "Check the volume, and remove that file by hand.",
  });
}

function createExclusively(path: string): number | undefined {
  try {
    return openSync(path, "wx");
  } catch (error) {
    if (systemCode(error) === "EEXIST") return undefined;
    throw error;
  }
}

/** Reads a lease's text and time. It opens the file, since only that makes NFS ask the server for the time. */
function readLease(path: string): { text: string; time: number } | undefined {
  const fd = unlessMissing(() => openState(path));
  if (fd === undefined) return { text: "", time: 0 };
  try {
    return unlessMissing(() => ({ text: readOpened(fd, path), time: fstatSync(fd).mtimeMs }));
  } finally {
    closeSync(fd);
  }
}

function ownerIn(text: string): Owner | undefined {
  try {
    return JSON.parse(text).owner ?? undefined;
  } catch {
    return undefined;
  }
}

/**
 * Removes a dead lease. A marker file makes sure that only one of the waiters does so. Its name changes every second,
 * in case that waiter dies too.
 */
function evict(path: string, text: string, silence: number): boolean {
  const marker = `${path}.${hashKey(text, Math.floor(silence / 1000)).slice(0, 12)}`;
  const fd = createExclusively(marker);
  if (fd === undefined) return false;
  closeSync(fd);
  if (readLease(path)?.text === text) rmSync(path, { force: true });
  rmSync(marker, { force: true });
  return true;
}
