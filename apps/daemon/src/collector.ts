import { statfsSync } from "node:fs";
import { toWeightliftError } from "@weightlift/core/model/error";
import type { Settings } from "@weightlift/core/model/settings";
import { type Collection, type CollectOptions, collect, type Removal } from "@weightlift/core/store/gc/collect";
import type { Log } from "./log.ts";
import type { Metrics } from "./metrics.ts";

const HIGH_MARK = 0.85;
const LOW_MARK = 0.8;
/** Files take whole blocks, and each has a record beside it. */
const ROOM_PER_BYTE = 1.01;
const LOOK_EVERY_MS = 5000;
/** A full disk whose models are all spared is not walked again at every look. */
const AFTER_A_VAIN_TRY_MS = 60_000;

export interface CollectorParts {
  store: string;
  settings(): Settings;
  everyMs: number;
  graceMs?: number;
  /** These are about to go. False where the node's labels could not be made to say so. */
  withdraw(removals: Removal[]): Promise<boolean>;
  onCollected(): Promise<void>;
  signal: AbortSignal;
  log: Log;
  metrics: Metrics;
}

/** As `df` counts: the blocks that are reserved for root are neither used nor free. */
export function diskOf(folder: string): { used: number; free: number; share: number } {
  const { blocks, bfree, bavail, bsize } = statfsSync(folder);
  const [used, free] = [(blocks - bfree) * bsize, bavail * bsize];
  return { used, free, share: blocks === 0 ? 0 : used / (used + free) };
}

/** Collects garbage at an interval, when the disk fills up, and on demand. Holds spare what is declared or in use. */
export class Collector {
  readonly #parts: CollectorParts;
  #queue: Promise<unknown> = Promise.resolve();
  #pressed = false;
  #busy = false;
  #dueAt: number;
  #quietUntil = 0;

  constructor(parts: CollectorParts) {
    this.#parts = parts;
    this.#dueAt = performance.now() + parts.everyMs;
  }

  start(): void {
    const timer = setInterval(() => this.#look(), Math.min(LOOK_EVERY_MS, this.#parts.everyMs));
    this.#parts.signal.addEventListener("abort", () => clearInterval(timer));
  }

  /** What was spared may have been let go. */
  lookAgain(): void {
    this.#quietUntil = 0;
  }

  collectNow(): Promise<Collection> {
    return this.#inTurn(() => this.#collect(this.#excess()));
  }

  /** Nothing is evicted for a model that would not fit even then. */
  makeRoom(bytes: number): Promise<boolean> {
    return this.#inTurn(async () => {
      const lacking = Math.ceil(bytes * ROOM_PER_BYTE) - diskOf(this.#parts.store).free;
      if (lacking <= 0) return false;
      const { bytesFreed } = await collect(this.#parts.store, { ...this.#policy(lacking), dryRun: true });
      return bytesFreed >= lacking && (await this.#collect(lacking)).bytesFreed >= lacking;
    });
  }

  async #look(): Promise<void> {
    const { everyMs, store, log, metrics, signal } = this.#parts;
    const now = performance.now();
    if (this.#busy) return;
    this.#busy = true;
    try {
      if (now < this.#dueAt && (now < this.#quietUntil || this.#excess() === 0)) return;
      [this.#dueAt, this.#quietUntil] = [now + everyMs, now + AFTER_A_VAIN_TRY_MS];
      const { spared } = await this.collectNow();
      if (this.#excess() === 0) return this.lookAgain();
      log.warn({ diskUsed: diskOf(store).share, spared: spared.length }, "the disk stays full: nothing more may go");
    } catch (error) {
      if (signal.aborted) return;
      metrics.failed("gc");
      log.error({ error: toWeightliftError(error).toJSON() }, "garbage collection failed");
    } finally {
      this.#busy = false;
    }
  }

  /** The bytes that must go. Once the disk has passed the high mark, that holds until it is under the low one. */
  #excess(): number {
    const { used, free, share } = diskOf(this.#parts.store);
    this.#pressed = share > HIGH_MARK || (this.#pressed && share >= LOW_MARK);
    return this.#pressed ? Math.floor(used - LOW_MARK * (used + free)) + 1 : 0;
  }

  async #collect(freeBytes: number): Promise<Collection> {
    const { store, withdraw, onCollected, log, metrics } = this.#parts;
    const policy = this.#policy(freeBytes);
    try {
      const { removed } = await collect(store, { ...policy, dryRun: true });
      const withdrawn = !removed.some(({ source }) => source) || (await withdraw(removed));
      // A stale label costs a pod a download. A full disk costs the node its pods.
      if (!withdrawn && freeBytes === 0) throw new Error("Nothing was evicted: the node's labels cannot be changed.");
      // Time has passed since the dry run, so one more model may have become garbage.
      const onEvict = async (late: Removal): Promise<void> => {
        if (removed.some(({ source, revision }) => source === late.source && revision === late.revision)) return;
        removed.push(late);
        await withdraw(removed);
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

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }
}
