import type { Hashers } from "../checksum/index.ts";
import type { Flusher } from "../disk/index.ts";
import type { Settings } from "../model/index.ts";
import { closeIdleCallConnections, originsOfQueuedCalls } from "../net/index.ts";
import { ConnectionSlots, INITIAL_SLOTS } from "./connection-slots.ts";
import { Download } from "./download.ts";
import { PoolSize } from "./pool-size.ts";
import type { RangeOutcome, RangeTransport } from "./range-transport.ts";
import { ServerQueues } from "./server-queues.ts";
import type { TrackedRange } from "./stragglers.ts";
import { findSlowRanges, findStragglerCuts, updateRangeRate } from "./stragglers.ts";
import type { DownloadTask } from "./task.ts";

const MiB = 1024 * 1024;
const TICK_MS = 100;
const MIN_RANGE_BYTES = 2 * MiB;
const MAX_RANGE_BYTES = 32 * MiB;
/** A request for so little spends its time waiting, not reading, so several of them count as one connection. */
const TINY_BYTES = 256 * 1024;
const TINY_WEIGHT = 1 / 8;

export interface SchedulerDependencies {
  transport: RangeTransport;
  hashers: Hashers;
  /** Returns the total size of the files whose download has not begun. */
  waitingBytes(): number;
  /** While the flusher is congested, the disk is behind and no new range may begin. */
  flusher: Pick<Flusher, "congested" | "limit">;
}

/** Decides which range of which download each connection fetches next. All downloads share one pool of connections. */
export class Scheduler {
  readonly #dependencies: SchedulerDependencies;
  readonly #transport: RangeTransport;
  readonly #slots: ConnectionSlots;
  readonly #queues: ServerQueues;
  readonly #pool: PoolSize;
  readonly #maxConnections: number;
  readonly #limitRate: number;
  readonly #downloads = new Set<Download>();
  readonly #ranges = new Set<TrackedRange>();
  readonly #watchedSignals = new WeakSet<AbortSignal>();
  /** The sum of the active ranges' weights. No range begins once it has reached the pool's limit. */
  #load = 0;
  /** Whether the last dispatch left work waiting for a connection. */
  #saturated = false;
  #bytes = 0;
  /** The recent throughput of all ranges together, in bytes a millisecond. */
  #rate = 0;
  #lastTick = { at: 0, bytes: 0 };
  #ticker?: NodeJS.Timeout;
  #dispatchQueued = false;

  constructor(settings: Pick<Settings, "connections" | "limitRate">, dependencies: SchedulerDependencies) {
    this.#dependencies = dependencies;
    this.#transport = dependencies.transport;
    this.#slots = new ConnectionSlots(this.#transport);
    this.#queues = new ServerQueues(this.#slots, {
      queuedAt: originsOfQueuedCalls,
      closeIdle: closeIdleCallConnections,
    });
    this.#limitRate = settings.limitRate ?? Infinity;
    this.#maxConnections = settings.connections ?? Infinity;
    // Every connection fills its socket's buffer whatever the limit, so a low rate gets few of them.
    const max = Math.min(this.#maxConnections, Math.max(2, Math.ceil(this.#limitRate / (4 * MiB))));
    this.#pool = new PoolSize(max === Infinity ? undefined : max);
  }

  /** How long all known files will take to finish at the present rate. */
  get msLeft(): number {
    let bytes = this.#dependencies.waitingBytes();
    for (const { pending } of this.#downloads) bytes += pending.bytes;
    for (const { end, reached } of this.#ranges) bytes += end - reached;
    return bytes === 0 ? 0 : bytes / this.#rate;
  }

  /** Starts the transport and its first connections, so that they are ready by the time a listing is. */
  prepare(origin?: string): void {
    this.#transport.start();
    this.#dialAhead(origin, INITIAL_SLOTS);
  }

  /** Opens the connections that files of these sizes will need at once, while the files are being opened. */
  expect(origin: string | undefined, sizes: number[]): void {
    const tiny = sizes.filter((size) => size > 0 && size <= TINY_BYTES).length;
    this.#dialAhead(origin, tiny);
  }

  /** Fetches the bytes that the task's sink lacks, and returns the digest if the task asks for one. */
  async download(task: DownloadTask): Promise<string | undefined> {
    task.signal.throwIfAborted();
    const download = new Download(task, this.#dependencies.hashers, () => this.#dispatchSoon());
    this.#watchSignal(task.signal);
    this.#downloads.add(download);
    this.#startTicker().ref();
    this.#dispatchSoon();
    try {
      return await download.done;
    } finally {
      this.#downloads.delete(download);
    }
  }

  /** Call this when a file's rank has changed. */
  reorder(): void {
    for (const download of this.#downloads) download.rank = download.task.priority.rank;
    this.#dispatchSoon();
  }

  /** Ends the transport's threads and connections. They start again when they are needed. */
  stop(): void {
    this.#transport.stop();
    this.#queues.clear();
    this.#stopTicker();
  }

  #startTicker(): NodeJS.Timeout {
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS).unref();
    return this.#ticker;
  }

  #stopTicker(): void {
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }

  #dialAhead(origin: string | undefined, count: number): void {
    // The origin is a guess, which must not use up a limit that the user has set on connections.
    if (!origin || this.#maxConnections < Infinity) return;
    const added = this.#slots.growTo(Math.min(count, this.#pool.limit / TINY_WEIGHT), this.#pool.limit);
    for (const slot of added) {
      this.#transport.dialAhead(slot, origin);
      this.#queues.onDialAhead(slot, origin);
      this.#startTicker();
    }
  }

  /** One listener serves all downloads of a signal, because adding a listener takes longer the more there are. */
  #watchSignal(signal: AbortSignal): void {
    if (this.#watchedSignals.has(signal)) return;
    this.#watchedSignals.add(signal);
    signal.addEventListener("abort", () => {
      for (const download of this.#downloads) if (download.task.signal === signal) download.fail(signal.reason);
      this.#dispatchSoon();
    });
  }

  #dispatchSoon(): void {
    if (this.#dispatchQueued) return;
    this.#dispatchQueued = true;
    setImmediate(() => {
      this.#dispatchQueued = false;
      this.#dispatch();
    });
  }

  /** Cuts the ranges of halted downloads, and starts new ranges in the order of rank until the pool is full. */
  #dispatch(): void {
    const now = performance.now();
    for (const range of this.#ranges) if (range.download.halted) this.#cut(range, 0);
    if (this.#dependencies.flusher.congested) return;
    let pendingBytes = this.#dependencies.waitingBytes();
    const whole: Download[] = [];
    const split: Download[] = [];
    for (const download of this.#downloads) {
      if (download.splittable) pendingBytes += download.pending.bytes;
      if (download.ready(now)) (download.splittable ? split : whole).push(download);
    }
    const rank = (download?: Download): number => download?.rank ?? Infinity;
    whole.sort((a, b) => rank(a) - rank(b)).reverse();
    split.sort((a, b) => rank(a) - rank(b));
    const length = this.#rangeLength(pendingBytes);
    let heldBack = false;
    while (this.#load < this.#pool.limit && this.#ranges.size < this.#maxConnections) {
      // As many files as can be hashed at once share the connections, so each is hashed as fast as it arrives.
      const first = split
        .slice(0, this.#dependencies.hashers.filesAtOnce)
        .filter((download) => rank(download) === rank(split[0]));
      const slot = this.#slots.peek(this.#pool.limit, now, whole.length === 0);
      if (slot === undefined) break;
      // Writes to one file wait for its lock, so threads are given different files where there are several.
      const groups = Math.min(first.length, this.#transport.threadsFor(this.#pool.limit));
      const group = this.#transport.threadOf(slot) % groups;
      const inGroup = first.filter((_, index) => index % groups === group);
      const large = inGroup.sort((a, b) => a.activeRanges - b.activeRanges)[0];
      const next = rank(whole.at(-1)) <= rank(large) ? whole.pop() : large;
      if (!next) break;
      const chosen = this.#queues.slotFor(next, slot);
      if (chosen === undefined) heldBack = true;
      else this.#startRange(next, chosen, length, now);
      if (next === large && (chosen === undefined || next.pending.empty)) split.splice(split.indexOf(next), 1);
    }
    this.#saturated = heldBack || whole.length + split.length > 0;
    this.#queues.makeRoom();
  }

  /**
   * Ranges shrink towards the end, so that all connections finish together and little is left to hash. They are also
   * short enough for one on each connection to fit within the bound on dirty pages.
   */
  #rangeLength(pendingBytes: number): number {
    const share = Math.ceil(pendingBytes / (2 * this.#pool.limit) / MiB) * MiB;
    const dirtyShare = Math.floor(this.#dependencies.flusher.limit / this.#pool.limit / MiB) * MiB;
    return Math.max(MIN_RANGE_BYTES, Math.min(MAX_RANGE_BYTES, share, dirtyShare));
  }

  #startRange(download: Download, slot: number, length: number, now: number): void {
    this.#queues.beforeRange(slot, download.url);
    this.#slots.acquire(slot);
    const request = download.nextRange(slot, length);
    const active = this.#transport.fetch(request, {
      onProgress: (reached, answerMs, threadBusy) => this.#onProgress(range, reached, answerMs, threadBusy),
      onCut: (end) => this.#onCut(range, end),
      onEnd: (outcome, unanswered) => this.#onEnd(range, outcome, unanswered),
    });
    const { start, end } = request;
    const range: TrackedRange = { request, active, download, began: now, reached: start, end, cutting: false };
    this.#ranges.add(range);
    this.#queues.onStart(range);
    this.#load += weight(request);
  }

  #cut(range: TrackedRange, at: number): void {
    if (range.cutting) return;
    range.cutting = true;
    range.active.cut(at);
  }

  #onProgress(range: TrackedRange, reached: number, answerMs: number, threadBusy: boolean): void {
    const now = performance.now();
    const { health } = range.download;
    range.answeredAt ??= range.began + answerMs;
    health.slowestAnswerMs = Math.max(health.slowestAnswerMs, answerMs);
    if (answerMs > 0) this.#queues.onReply(range, answerMs);
    if (reached > range.reached) {
      this.#bytes += reached - range.reached;
      health.bytes += reached - range.reached;
      range.download.onWritten(range.request, range.reached, reached, range.active.transport, now);
      range.reached = reached;
    }
    // The rate is measured here and not on a timer, so that a thread without CPU is not taken for slow connections.
    updateRangeRate(range, now);
    if (threadBusy) range.threadBusyAt = now;
  }

  #onCut(range: TrackedRange, end: number): void {
    // These bytes become pending only once the transport has given them up, so that each byte has one writer.
    range.download.pending.add(end, range.end);
    range.end = end;
    range.cutting = false;
    this.#dispatchSoon();
  }

  #onEnd(range: TrackedRange, outcome: RangeOutcome, unanswered: boolean): void {
    const now = performance.now();
    const { request, download, reached, end, began, answeredAt = 0 } = range;
    const moved = reached - request.start;
    if (moved >= TINY_BYTES) download.health.recordRate(moved / Math.max(1, now - answeredAt));
    this.#ranges.delete(range);
    this.#load -= weight(request);
    this.#slots.release(request.slot, unanswered);
    this.#queues.onEnd(range, outcome);
    if (outcome.kind === "fault" && outcome.cause === "overload") this.#pool.overloaded(now);
    download.onRangeEnd(request, reached, end, outcome, began);
    this.#dispatchSoon();
  }

  #tick(): void {
    const now = performance.now();
    for (const range of this.#queues.tick(now)) this.#cut(range, 0);
    if (this.#downloads.size === 0) {
      this.#pool.observe(now, this.#bytes, false);
      // Idle connections are still looked after, because the next API call may have to wait for one of them.
      if (this.#queues.hasIdleConnections) this.#ticker?.unref();
      else this.#stopTicker();
      return;
    }
    const rate = (this.#bytes - this.#lastTick.bytes) / Math.min(1000, now - this.#lastTick.at);
    this.#rate = 0.7 * this.#rate + 0.3 * rate;
    this.#lastTick = { at: now, bytes: this.#bytes };
    this.#dispatch();
    this.#pool.observe(now, this.#bytes, this.#saturated, this.msLeft);
    if (this.#dependencies.flusher.congested) {
      // An ordinary range ends soon enough, but a single stream could outrun the disk for the length of a whole file.
      for (const { download, active } of this.#ranges) if (download.oneStream) active.pause();
    } else {
      this.#cutStragglers(now);
    }
  }

  #cutStragglers(now: number): void {
    const ranges = [...this.#ranges];
    for (const range of findSlowRanges(ranges, this.#limitRate, now)) {
      range.download.slowRangeCuts++;
      this.#cut(range, 0);
    }
    // Under a rate limit every connection is as slow as we make it, so comparing them says nothing.
    if (this.#limitRate < Infinity) return;
    const idle = this.#saturated ? 0 : Math.min(this.#pool.limit - this.#load, this.#maxConnections - ranges.length);
    for (const { range, at } of findStragglerCuts(ranges, idle, now)) {
      range.download.health.cuts++;
      this.#cut(range, at);
    }
  }
}

/** How many of the pool's connections a range counts as. */
function weight({ start, end }: { start: number; end: number }): number {
  return end - start <= TINY_BYTES ? TINY_WEIGHT : 1;
}
