import { closeSync, constants, fdatasync, fstatSync, ftruncateSync, openSync, rmSync, writeSync } from "node:fs";
import { promisify } from "node:util";
import { openState } from "./files.ts";
import type { Flushable, Flusher } from "./flusher.ts";
import type { Owner } from "./machine.ts";
import { BOOT, SELF } from "./machine.ts";
import type { Range } from "./ranges.ts";
import { RangeSet } from "./ranges.ts";

const CHECKPOINT_EVERY_MS = 200;
/** Smaller files are written and closed at once, and left to the kernel. */
const FLUSH_FROM_BYTES = 1024 * 1024;

const flushFile = promisify(fdatasync);

/** One line of a partial file's log. Only the last complete line is used. */
export interface Checkpoint {
  format: 1;
  /** The process that may still write to the file. */
  owner?: Owner;
  /** The ranges in `written` may be in memory only, and count only during this boot. `synced` ones are on the disk. */
  boot: string;
  written: Range[];
  synced: Range[];
}

export function logOf(path: string): string {
  return path.replace(/\.data$/, ".log");
}

/** An unfinished file under a random name, and a log of the ranges that it holds. */
export class PartialFile implements Flushable {
  readonly path: string;
  readonly fd: number;
  have: RangeSet;
  #synced: RangeSet;
  readonly #flusher: Flusher | undefined;
  #log?: number;
  #logBytes = 0;
  #loggedAt = performance.now();
  #rewinds = 0;
  #flushes = 0;
  #flushError?: { error: unknown };
  #state: "writing" | "finished" | "closed" = "writing";

  /** Creates the file, or with `resumed` opens it. */
  constructor(
    path: string,
    size: number | undefined,
    flusher: Flusher,
    resumed?: Pick<Checkpoint, "written" | "synced">,
  ) {
    this.path = path;
    this.fd = resumed ? openState(path, constants.O_RDWR) : openSync(path, "wx+");
    this.have = new RangeSet(resumed?.written);
    this.#synced = new RangeSet(resumed?.synced);
    const large = (size ?? Infinity) >= FLUSH_FROM_BYTES;
    this.#flusher = large ? flusher : undefined;
    try {
      if (large && size !== undefined) ftruncateSync(this.fd, size);
    } catch (error) {
      closeSync(this.fd);
      throw error;
    }
    // The log gets its first block now, while the disk has room.
    if (resumed || large) this.checkpoint();
  }

  wrote(start: number, end: number): void {
    this.have.add(start, end);
    this.#flusher?.wrote(this, end - start);
    const unfinished = this.#flusher !== undefined || this.#log !== undefined;
    if (unfinished && performance.now() - this.#loggedAt >= CHECKPOINT_EVERY_MS) this.checkpoint();
  }

  rewind(offset: number): void {
    const cut = (ranges: RangeSet): RangeSet => new RangeSet(ranges.toJSON().map(([a, b]) => [a, Math.min(b, offset)]));
    this.have = cut(this.have);
    this.#synced = cut(this.#synced);
    this.#rewinds++;
    if (this.#log !== undefined) this.checkpoint();
  }

  checkpoint(owner: Owner | null = SELF): void {
    this.#loggedAt = performance.now();
    const line: Checkpoint = {
      format: 1,
      owner: owner ?? undefined,
      boot: BOOT,
      written: this.have.toJSON(),
      synced: this.#synced.toJSON(),
    };
    try {
      this.#writeLog(Buffer.from(`\n${JSON.stringify(line)}`));
    } catch {
      // The previous line is still true, and the download's own writes will report a full disk.
    }
  }

  #writeLog(line: Buffer): void {
    if (this.#log === undefined) {
      this.#log = openState(logOf(this.path), constants.O_WRONLY | constants.O_CREAT);
      this.#logBytes = fstatSync(this.#log).size;
    }
    try {
      if (writeSync(this.#log, line, 0, line.length, this.#logBytes) < line.length) throw new Error("A short write.");
      this.#logBytes += line.length;
    } catch {
      // On a full disk, the line takes the place of those before it.
      this.#logBytes = writeSync(this.#log, line, 0, line.length, 0);
      ftruncateSync(this.#log, this.#logBytes);
    }
  }

  async flush(): Promise<void> {
    const [written, rewinds] = [this.have.toJSON(), this.#rewinds];
    this.#flushes++;
    try {
      await flushFile(this.fd);
      if (this.#state === "writing" && rewinds === this.#rewinds) {
        this.#synced = new RangeSet(written);
        this.checkpoint();
        if (this.#log !== undefined) await flushFile(this.#log);
      }
    } catch (error) {
      this.#flushError ??= { error };
    }
    this.#flushes--;
    this.closeIfIdle();
  }

  /** Throws if a flush has failed. Network volumes often accept a write and refuse its bytes only at the flush. */
  checkFlushes(): void {
    if (!this.#flushError) return;
    this.rewind(0);
    throw this.#flushError.error;
  }

  /** Whether the file has a log. A small file that arrives in one piece gets none. */
  get logged(): boolean {
    return this.#log !== undefined;
  }

  /** Gives the file up, and keeps what has been written so that another run can resume it. */
  abandon(): void {
    if (this.have.empty) rmSync(this.path, { force: true });
    this.finish(true);
  }

  /** Ends the writing. With `keep` the log stays, so that another run can find the file until it is moved away. */
  finish(keep: boolean): void {
    if (this.#state !== "writing") return;
    this.#state = "finished";
    if (keep && !this.have.empty) this.checkpoint(null);
    else if (this.#log !== undefined) rmSync(logOf(this.path), { force: true });
    this.closeIfIdle();
  }

  closeIfIdle(): void {
    if (this.#state !== "finished" || this.#flushes > 0 || this.#flusher?.isDirty(this)) return;
    this.#state = "closed";
    for (const fd of [this.fd, this.#log]) if (fd !== undefined) closeSync(fd);
  }
}
