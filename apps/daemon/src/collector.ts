import { statfsSync } from "node:fs";
import type { Settings } from "@weightlift/core";
import { toWeightliftError } from "@weightlift/core";
import type { Collection, CollectOptions, Removal } from "@weightlift/core/store";
import { collect } from "@weightlift/core/store";
import type { Log } from "./log.ts";
import type { Metrics } from "./metrics.ts";

const HIGH_WATERMARK = 0.85;
const LOW_WATERMARK = 0.8;
/** A model needs a little more room than its size, since files take whole blocks and each has a record beside it. */
const ROOM_PER_BYTE = 1.01;
const CHECK_EVERY_MS = 5000;
/** When the disk stays full because nothing may be removed, the store is not walked again for this long. */
const FULL_DISK_BACKOFF_MS = 60_000;

export interface CollectorParts {
  store: string;
  settings(): Settings;
  everyMs: number;
  graceMs?: number;
  /** Removes the node labels of models that are about to be evicted, and resolves with whether that worked. */
  beforeEvict(removals: Removal[]): Promise<boolean>;
  onCollected(): Promise<void>;
  signal: AbortSignal;
  log: Log;
  metrics: Metrics;
}

/** Measures a disk as `df` does: the blocks that are reserved for root are neither used nor free. */
export function diskUsage(folder: string): { used: number; free: number; share: number } {
  const { blocks, bfree, bavail, bsize } = statfsSync(folder);
  const [used, free] = [(blocks - bfree) * bsize, bavail * bsize];
  return { used, free, share: blocks === 0 ? 0 : used / (used + free) };
}

/** Collects garbage at an interval, when the disk fills up, and on demand. Holds spare what is declared or in use. */
export class Collector {
  readonly #parts: CollectorParts;
  #queue: Promise<unknown> = Promise.resolve();
  #underPressure = false;
  #busy = false;
  #dueAt: number;
  #backoffUntil = 0;

  constructor(parts: CollectorParts) {
    this.#parts = parts;
    this.#dueAt = performance.now() + parts.everyMs;
  }

  start(): void {
    const timer = setInterval(() => this.#check(), Math.min(CHECK_EVERY_MS, this.#parts.everyMs));
    this.#parts.signal.addEventListener("abort", () => clearInterval(timer));
  }

  /** Call it when a hold may have been released, so that a full disk is collected again at the next check. */
  endBackoff(): void {
    this.#backoffUntil = 0;
  }

  collectNow(): Promise<Collection> {
    return this.#enqueue(() => this.#collect(this.#excess()));
  }

  /** Evicts models until `bytes` fit, and says whether it did. It evicts nothing if they would not fit even then. */
  makeRoom(bytes: number): Promise<boolean> {
    return this.#enqueue(async () => {
      const lacking = Math.ceil(bytes * ROOM_PER_BYTE) - diskUsage(this.#parts.store).free;
      if (lacking <= 0) return false;
      const { bytesFreed } = await collect(this.#parts.store, { ...this.#policy(lacking), dryRun: true });
      return bytesFreed >= lacking && (await this.#collect(lacking)).bytesFreed >= lacking;
    });
  }

  async #check(): Promise<void> {
    const { everyMs, store, log, metrics, signal } = this.#parts;
    const now = performance.now();
    if (this.#busy) return;
    this.#busy = true;
    try {
      if (now < this.#dueAt && (now < this.#backoffUntil || this.#excess() === 0)) return;
      [this.#dueAt, this.#backoffUntil] = [now + everyMs, now + FULL_DISK_BACKOFF_MS];
      const { spared } = await this.collectNow();
      if (this.#excess() === 0) return this.endBackoff();
      log.warn({ diskUsed: diskUsage(store).share, spared: spared.length }, "the disk stays full: nothing more may go");
    } catch (error) {
      if (signal.aborted) return;
      metrics.failed("gc");
      log.error({ error: toWeightliftError(error).toJSON() }, "garbage collection failed");
    } finally {
      this.#busy = false;
    }
  }

  /** Gives the bytes to free. Once the disk passes the high watermark, there are some until it is under the low one. */
  #excess(): number {
    const { used, free, share } = diskUsage(this.#parts.store);
    this.#underPressure = share > HIGH_WATERMARK || (this.#underPressure && share >= LOW_WATERMARK);
    return this.#underPressure ? Math.floor(used - LOW_WATERMARK * (used + free)) + 1 : 0;
  }

  async #collect(freeBytes: number): Promise<Collection> {
    const { store, beforeEvict, onCollected, log, metrics } = this.#parts;
    const policy = this.#policy(freeBytes);
    try {
      const { removed } = await collect(store, { ...policy, dryRun: true });
      const unlabelled = !removed.some(({ source }) => source) || (await beforeEvict(removed));
      // A stale label only costs a pod a download, whereas a full disk gets the node's pods evicted. So models are
      // removed despite their labels only when space is needed.
      if (!unlabelled && freeBytes === 0) throw new Error("Nothing was evicted: the node's labels cannot be changed.");
      // Time has passed since the dry run, so one more model may have become garbage.
      const onEvict = async (late: Removal): Promise<void> => {
        if (removed.some(({ source, revision }) => source === late.source && revision === late.revision)) return;
        removed.push(late);
        await beforeEvict(removed);
      };
      const collection = await collect(store, { ...policy, onEvict });
      for (const removal of collection.removed) log.info(removal, "evicted");
      metrics.freed(collection.bytesFreed);
      return collection;
    } finally {
      await onCollected();
    }
  }

  #policy(freeBytes: number): CollectOptions {
    const { settings, graceMs: grace, signal } = this.#parts;
    const { maxAge, keepRevisions, maxSize } = settings();
    return { maxAge, keepRevisions, maxSize, freeBytes, grace, signal };
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }
}
