import { readSync } from "node:fs";
import { open } from "node:fs/promises";
import { availableParallelism } from "node:os";
import type { Checksum } from "../model/checksum.ts";
import { errorFrom } from "../model/error.ts";
import { untilAborted } from "../runtime/abort.ts";
import { ThreadPool } from "../runtime/thread-pool.ts";
import { startDigest } from "./digest.ts";
import type { FromHashThread, ToHashThread } from "./protocol.ts";

export const HASH_THREADS = Math.min(8, availableParallelism());
/** Below this, hashing a file takes less time than starting a thread. */
const HASH_HERE_BYTES = 1024 * 1024;

/** A file that is being hashed as its bytes become final. */
export interface Hashing {
  advance(front: number): void;
  /** Settles once the front has reached the file's end. */
  hex: Promise<string>;
  drop(): void;
}

interface Waiter {
  thread: number;
  /** The bytes that may not be hashed yet: those of the latest advance, and all after them. */
  toCome: number;
  resolve(hex: string): void;
  reject(error: unknown): void;
}

/** By bytes, since a file mostly begins as another is about to end, and should follow that one on its thread. */
export function leastBusy(files: Iterable<Pick<Waiter, "thread" | "toCome">>, threads: number): number {
  const loads = new Array<number>(threads).fill(0);
  for (const { thread, toCome } of files) loads[thread] = (loads[thread] ?? 0) + toCome;
  return loads.indexOf(Math.min(...loads));
}

/** Hashes different files on different threads. */
export class Hashers {
  readonly #waiters = new Map<number, Waiter>();
  readonly #threads = new ThreadPool<ToHashThread, FromHashThread>("hash-thread", undefined, {
    message: (answer) => {
      const waiter = this.#waiters.get(answer.id);
      this.#waiters.delete(answer.id);
      if ("hex" in answer) waiter?.resolve(answer.hex);
      else waiter?.reject(errorFrom(answer.error));
    },
    crash: (thread, error) => {
      for (const waiter of this.#waiters.values()) if (waiter.thread === thread) waiter.reject(error);
    },
  });
  #nextId = 0;

  follow(fd: number, size: number, checksum: Checksum): Hashing {
    const id = this.#nextId++;
    const thread = leastBusy(this.#waiters.values(), HASH_THREADS);
    const hex = new Promise<string>((resolve, reject) =>
      this.#waiters.set(id, { thread, toCome: size, resolve, reject }),
    );
    hex.catch(() => {});
    this.#threads.send(thread, { type: "begin", id, fd, size, checksum });
    let told = 0;
    return {
      hex,
      advance: (front) => {
        const waiter = this.#waiters.get(id);
        if (!waiter || front <= told) return;
        waiter.toCome = size - told;
        told = front;
        this.#threads.send(thread, { type: "advance", id, front });
      },
      drop: () => void (this.#waiters.delete(id) && this.#threads.send(thread, { type: "drop", id })),
    };
  }

  /** The digest of the first `size` bytes of an open file. */
  async hash(fd: number, size: number, checksum: Checksum, signal: AbortSignal): Promise<string> {
    if (size <= HASH_HERE_BYTES) {
      const digest = await startDigest(checksum, size);
      const bytes = Buffer.allocUnsafe(size);
      digest.update(bytes.subarray(0, size === 0 ? 0 : readSync(fd, bytes, 0, size, 0)));
      return digest.hex();
    }
    const hashing = this.follow(fd, size, checksum);
    hashing.advance(size);
    return untilAborted(hashing.hex, signal).finally(hashing.drop);
  }

  /** Whether the file at `path` has this checksum. */
  async matches(path: string, checksum: Checksum, signal: AbortSignal): Promise<boolean> {
    const file = await open(path);
    try {
      return (await this.hash(file.fd, (await file.stat()).size, checksum, signal)) === checksum.value;
    } finally {
      await file.close();
    }
  }

  stop(): void {
    this.#threads.stop();
  }
}
