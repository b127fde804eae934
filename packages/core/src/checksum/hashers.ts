import { readSync } from "node:fs";
import { open } from "node:fs/promises";
import { availableParallelism } from "node:os";
import type { Checksum } from "../model/index.ts";
import type { RpcReply, RpcRequest } from "../runtime/index.ts";
import { RpcClient, ThreadPool, untilAborted } from "../runtime/index.ts";
import { startDigest } from "./digest.ts";

const HASH_THREADS = Math.min(8, availableParallelism());
/** Up to this size, hashing a file takes less time than starting a thread. */
const MAX_INLINE_BYTES = 1024 * 1024;

/** The calls that a hash thread answers. The caller chooses an `id` for each file. */
export interface HashThreadApi {
  /** Resolves to the digest once `advance` has reached `size`. It reads no byte before `advance` allows it. */
  hash(id: number, fd: number, size: number, checksum: Checksum): Promise<string>;
  /** Says that the file's bytes are final up to `front`. */
  advance(id: number, front: number): void;
  /** Stops reading the file. Its `hash` call rejects with `CANCELLED`, unless it has finished. */
  drop(id: number): void;
}

/** A file that is being hashed as its bytes become final. */
export interface HashJob {
  /** Names a job of a `FastHasher` to the ranges that pass it their bytes. */
  id?: number;
  /** Says that the file's bytes are final up to `front`. */
  advance(front: number): void;
  /** Resolves to the digest once the front has reached the file's end. */
  hex: Promise<string>;
  /** Cancels the job, unless it has finished. */
  drop(): void;
}

/** A hasher for some of the algorithms, which is used in place of our threads. The addon offers one. */
export interface FastHasher {
  filesAtOnce: number;
  computes(checksum: Checksum): boolean;
  follow(fd: number, size: number, checksum: Checksum): HashJob;
}

interface JobLoad {
  thread: number;
  /** How many bytes may still be unhashed: those of the latest advance, and all after them. */
  bytesLeft: number;
}

/**
 * Picks the thread for a new file. Load is counted in bytes and not in files, because a file mostly begins as another
 * is about to end, and should follow that one on its thread.
 */
export function leastBusyThread(jobs: Iterable<JobLoad>, threads: number): number {
  const loads = new Array<number>(threads).fill(0);
  for (const { thread, bytesLeft } of jobs) loads[thread] = (loads[thread] ?? 0) + bytesLeft;
  return loads.indexOf(Math.min(...loads));
}

/** Hashes different files on different threads. */
export class Hashers {
  readonly #jobs = new Set<JobLoad>();
  readonly #clients = new Map<number, RpcClient<HashThreadApi>>();
  readonly #threads = new ThreadPool<RpcRequest, RpcReply>("hash-thread", undefined, {
    onMessage: (thread, reply) => this.#clients.get(thread)?.receive(reply),
    onCrash: (thread, error) => this.#clients.get(thread)?.failAll(error),
  });
  readonly #fast: FastHasher | undefined;
  #nextId = 0;

  constructor(fast?: FastHasher) {
    this.#fast = fast;
  }

  /** How many files can be hashed at the same time. */
  get filesAtOnce(): number {
    return this.#fast?.filesAtOnce ?? HASH_THREADS;
  }

  /** Whether the ranges of a file can pass their bytes to its job, so that they need not be read back. */
  takesBytesInFlight(checksum: Checksum): boolean {
    return this.#fast?.computes(checksum) === true;
  }

  /** Starts to hash an open file that is still being written. */
  follow(fd: number, size: number, checksum: Checksum): HashJob {
    if (this.#fast?.computes(checksum)) return this.#fast.follow(fd, size, checksum);
    const id = this.#nextId++;
    const job = { thread: leastBusyThread(this.#jobs, HASH_THREADS), bytesLeft: size };
    const client = this.#clientOf(job.thread);
    this.#jobs.add(job);
    const hex = client.call("hash", id, fd, size, checksum).finally(() => this.#jobs.delete(job));
    // Nobody waits for the digest until the download has ended, and nobody at all once the job is dropped.
    hex.catch(() => {});
    let lastFront = 0;
    return {
      hex,
      advance: (front) => {
        if (!this.#jobs.has(job) || front <= lastFront) return;
        job.bytesLeft = size - lastFront;
        lastFront = front;
        client.notify("advance", id, front);
      },
      drop: () => void (this.#jobs.delete(job) && client.notify("drop", id)),
    };
  }

  /** Returns the digest of the first `size` bytes of an open file. */
  async hash(fd: number, size: number, checksum: Checksum, signal: AbortSignal): Promise<string> {
    if (size <= MAX_INLINE_BYTES) {
      const digest = await startDigest(checksum, size);
      const bytes = Buffer.allocUnsafe(size);
      digest.update(bytes.subarray(0, size === 0 ? 0 : readSync(fd, bytes, 0, size, 0)));
      return digest.hex();
    }
    const job = this.follow(fd, size, checksum);
    job.advance(size);
    return untilAborted(job.hex, signal).finally(job.drop);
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

  /** Ends the threads. They start again when they are needed. */
  stop(): void {
    this.#threads.stop();
    this.#clients.clear();
  }

  #clientOf(thread: number): RpcClient<HashThreadApi> {
    const client = this.#clients.get(thread) ?? new RpcClient((request) => this.#threads.send(thread, request));
    this.#clients.set(thread, client);
    return client;
  }
}
