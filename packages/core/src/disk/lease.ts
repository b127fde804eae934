import { closeSync, fstatSync, futimesSync, openSync, rmSync, writeSync } from "node:fs";
import { systemCode, WeightliftError } from "../model/error.ts";
import { pause } from "../runtime/abort.ts";
import { entryAt, openState, readOpened, unlessMissing } from "./files.ts";
import { isDead, type Owner, SELF } from "./machine.ts";
import { hashKey, randomName } from "./names.ts";

const HEARTBEAT_MS = 1000;
const STALE_AFTER_MS = 6000;
const POLL_MS = 50;
const MAX_FUTILE_POLLS = 100;

/** Another process took this one for dead and carries on in its place. The work waits its turn and looks again. */
export class LeaseLost extends WeightliftError {
  constructor(path: string) {
    super("UNAVAILABLE", `Another process keeps taking over the work in ${path}.`, {
      hint: "Check that the volume is shared consistently, or give each process a folder of its own.",
    });
  }
}

export interface LeaseOptions {
  signal: AbortSignal;
  /** Told once of each holder that is waited for, such as `process 7 on gpu-3`. */
  onWait?(holder: string): void;
}

/**
 * The right to do a piece of work, held for as long as a file's time keeps changing. It saves others from doing the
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

  /** The lease, where nobody has it. Its folder must exist. */
  static tryTake(path: string): Lease | undefined {
    // Some mounts let everyone create a file exclusively. Looking first leaves them only a moment to do so.
    const fd = entryAt(path) ? undefined : createAlone(path);
    if (fd === undefined) return undefined;
    try {
      return new Lease(path, fd);
    } catch (error) {
      closeSync(fd);
      rmSync(path, { force: true });
      throw error;
    }
  }

  /** Waits for as long as a holder shows signs of life. */
  static async take(path: string, { signal, onWait }: LeaseOptions): Promise<Lease> {
    let last = { text: "", time: NaN, since: performance.now(), futile: 0 };
    for (;;) {
      signal.throwIfAborted();
      const lease = Lease.tryTake(path);
      if (lease) return lease;
      const seen = look(path);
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
      await pause(POLL_MS, signal);
    }
  }

  get held(): boolean {
    return look(this.#path)?.text === this.#text;
  }

  /** Call it before changing anything that others can see. */
  check(): void {
    if (!this.held) throw new LeaseLost(this.#path);
  }

  release(): void {
    clearInterval(this.#heartbeat);
    try {
      closeSync(this.#fd);
      if (this.held) rmSync(this.#path);
    } catch {
      // A lease that cannot be removed runs out.
    }
  }
}

function cannotRemove(path: string): WeightliftError {
  return new WeightliftError("DISK", `The lease ${path} has run out, but the volume does not remove it.`, {
    hint: "Check the volume, and remove that file by hand.",
  });
}

function createAlone(path: string): number | undefined {
  try {
    return openSync(path, "wx");
  } catch (error) {
    if (systemCode(error) === "EEXIST") return undefined;
    throw error;
  }
}

/** Opens the file, since only that makes NFS ask the server for its time. */
function look(path: string): { text: string; time: number } | undefined {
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

/** One of the waiters removes a dead lease. Should that one die too, the marker has another name a second later. */
function evict(path: string, text: string, silence: number): boolean {
  const marker = `${path}.${hashKey(text, Math.floor(silence / 1000)).slice(0, 12)}`;
  const fd = createAlone(marker);
  if (fd === undefined) return false;
  closeSync(fd);
  if (look(path)?.text === text) rmSync(path, { force: true });
  rmSync(marker, { force: true });
  return true;
}
