import { totalmem } from "node:os";

const MiB = 1024 * 1024;
const EVERY_MS = 1000;
/** A finished file stays open until it is flushed, so a flush begins as soon as this many are waiting. */
const MAX_FILES = 128;

/** A file with bytes that may be in memory only. */
export interface Flushable {
  /** Sends the file's bytes to the disk. It must not reject. */
  flush(): Promise<void>;
  /** Is called when no flush will follow, so that a finished file can close itself. */
  closeIfIdle(): void;
}

/** Dirty pages may take an eighth of the container's memory, but at least 64 MiB and at most 4 GiB. */
function dirtyLimit(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(4096 * MiB, Math.max(64 * MiB, memory / 8));
}

/**
 * Flushes downloads to the disk in the background, about every second. That bounds what a power cut loses, and the
 * dirty pages that count against a container's memory.
 */
export class Flusher {
  /** The most bytes that may wait for the disk. */
  readonly limit: number;
  readonly #msLeft: () => number;
  readonly #dirty = new Map<Flushable, number>();
  #bytes = 0;
  #flushing = false;
  #lastFlushMs = 0;
  #timer?: NodeJS.Timeout;

  constructor(msLeft: () => number, limit = dirtyLimit()) {
    this.#msLeft = msLeft;
    this.limit = limit;
  }

  /** The disk is so far behind that the download must wait for it. */
  get congested(): boolean {
    return this.#bytes > this.limit || this.#dirty.size > 4 * MAX_FILES;
  }

  wrote(file: Flushable, bytes: number): void {
    this.#dirty.set(file, (this.#dirty.get(file) ?? 0) + bytes);
    this.#bytes += bytes;
    this.#timer ??= setInterval(() => this.#flushUnlessEnding(), EVERY_MS).unref();
    if (this.#bytes > this.limit * 0.75 || this.#dirty.size > MAX_FILES) void this.#flush();
  }

  isDirty(file: Flushable): boolean {
    return this.#dirty.has(file);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    const files = [...this.#dirty];
    this.#dirty.clear();
    for (const [file, bytes] of files) {
      this.#bytes -= bytes;
      file.closeIfIdle();
    }
  }

  /** A process cannot exit during a flush, so none is begun that would outlast the download. */
  #flushUnlessEnding(): void {
    if (this.#msLeft() > Math.max(EVERY_MS, 2 * this.#lastFlushMs)) void this.#flush();
  }

  async #flush(): Promise<void> {
    if (this.#flushing) return;
    this.#flushing = true;
    const began = performance.now();
    for (const file of [...this.#dirty.keys()]) {
      const bytes = this.#dirty.get(file) ?? 0;
      if (!this.#dirty.delete(file)) continue;
      await file.flush();
      this.#bytes -= bytes;
    }
    this.#lastFlushMs = performance.now() - began;
    this.#flushing = false;
    if (this.congested) void this.#flush();
  }
}
