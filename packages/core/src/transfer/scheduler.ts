import { HASH_THREADS, type Hashers } from "../checksum/hashers.ts";
import type { Flusher } from "../disk/flusher.ts";
import type { Settings } from "../model/settings.ts";
import { ThreadPool } from "../runtime/thread-pool.ts";
import { Download } from "./download.ts";
import { LANES_AT_FIRST, Lanes, threadsFor } from "./lanes.ts";
import { PoolSize } from "./pool-size.ts";
import type { FromTransferThread, Outcome, ToTransferThread, TransferThreadData } from "./protocol.ts";
import { type Flight, findCrawlers, findCuts, measure } from "./stragglers.ts";
import type { DownloadTask } from "./task.ts";

const MiB = 1024 * 1024;
const TICK_MS = 100;
const SHORTEST_RANGE = 2 * MiB;
const LONGEST_RANGE = 32 * MiB;
/** A request for so little spends its time waiting, not reading, so many of them count as one connection. */
const TINY_BYTES = 256 * 1024;
const TINY_WEIGHT = 1 / 4;

export interface Surroundings {
  hashers: Hashers;
  /** The bytes of the files that have not begun. */
  waitingBytes(): number;
  /** While it is congested, the disk is behind and no new range may begin. */
  flusher: Pick<Flusher, "congested" | "limit">;
}

/** Deals the ranges of all downloads out to one pool of connections. */
export class Scheduler {
  readonly #around: Surroundings;
  readonly #threads: ThreadPool<ToTransferThread, FromTransferThread>;
  readonly #size: PoolSize;
  readonly #mostLanes: number;
  readonly #limitRate: number;
  readonly #downloads = new Set<Download>();
  readonly #flights = new Map<number, Flight>();
  readonly #lanes = new Lanes();
  readonly #watched = new WeakSet<AbortSignal>();
  #load = 0;
  #saturated = false;
  #bytes = 0;
  #rate = 0;
  #ticked = { at: 0, bytes: 0 };
  #nextId = 0;
  #ticker?: NodeJS.Timeout;
  #due = false;

  constructor({ connections, limitRate }: Pick<Settings, "connections" | "limitRate">, around: Surroundings) {
    this.#around = around;
    this.#limitRate = limitRate ?? Infinity;
    // Every connection fills its socket's buffer whatever the limit, so a low rate gets few of them.
    const most = Math.min(connections ?? Infinity, Math.max(2, Math.ceil(this.#limitRate / (4 * MiB))));
    this.#mostLanes = connections ?? Infinity;
    this.#size = new PoolSize(most === Infinity ? undefined : most);
    const data: TransferThreadData = {
      limit: limitRate === undefined ? undefined : { rate: limitRate, clock: new SharedArrayBuffer(8) },
      oneConnection: connections !== undefined,
    };
    this.#threads = new ThreadPool("transfer-thread", data, {
      message: (message) => this.#hear(message),
      crash: (thread, error) => {
        for (const flight of this.#flights.values()) {
          if (this.#lanes.threadOf(flight.order.lane) !== thread) continue;
          this.#land(flight, { kind: "failed", error: error.toJSON() });
        }
      },
    });
  }

  /** At the present rate, how long until all known files are down. */
  get msLeft(): number {
    let bytes = this.#around.waitingBytes();
    for (const { pending } of this.#downloads) bytes += pending.bytes;
    for (const { end, reached } of this.#flights.values()) bytes += end - reached;
    return bytes === 0 ? 0 : bytes / this.#rate;
  }

  /** Starts the first threads and their connections, so that they are ready by the time a listing is. */
  prepare(origin?: string): void {
    for (let thread = 0; thread < threadsFor(0); thread++) this.#threads.start(thread);
    this.#dialAhead(origin, LANES_AT_FIRST);
  }

  /** Opens the connections that files of these sizes will need at once, while the files are being opened. */
  expect(origin: string | undefined, sizes: number[]): void {
    const tiny = sizes.filter((size) => size > 0 && size <= TINY_BYTES).length;
    this.#dialAhead(origin, tiny);
  }

  /** Fetches what the task's sink lacks, and gives the digest. */
  async download(task: DownloadTask): Promise<string | undefined> {
    task.signal.throwIfAborted();
    const download = new Download(task, this.#around.hashers, () => this.dealSoon());
    this.#watch(task.signal);
    this.#downloads.add(download);
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    this.dealSoon();
    try {
      return await download.done;
    } finally {
      this.#downloads.delete(download);
    }
  }

  /** Call it when a file's rank has changed. */
  reorder(): void {
    for (const download of this.#downloads) download.rank = download.task.priority.rank;
    this.dealSoon();
  }

  dealSoon(): void {
    if (this.#due) return;
    this.#due = true;
    setImmediate(() => {
      this.#due = false;
      this.#deal();
    });
  }

  /** Ends the threads and their connections. They start again when they are needed. */
  stop(): void {
    this.#threads.stop();
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }

  /** Not under a limit on connections, which a guess must not use up. */
  #dialAhead(origin: string | undefined, count: number): void {
    if (!origin || this.#mostLanes < Infinity) return;
    const most = Math.min(count, this.#size.limit / TINY_WEIGHT);
    for (const lane of this.#lanes.growTo(most, threadsFor(this.#size.limit))) {
      this.#send(lane, { type: "dial", lane, origin });
    }
  }

  /** One listener serves all downloads of a signal: adding each takes as long as there are listeners already. */
  #watch(signal: AbortSignal): void {
    if (this.#watched.has(signal)) return;
    this.#watched.add(signal);
    signal.addEventListener("abort", () => {
      for (const download of this.#downloads) if (download.task.signal === signal) download.fail(signal.reason);
      this.dealSoon();
    });
  }

  #deal(): void {
    const now = performance.now();
    for (const flight of this.#flights.values()) if (flight.download.halted) this.#cut(flight, 0);
    const { congested, limit } = this.#around.flusher;
    if (congested) return;
    let pendingBytes = this.#around.waitingBytes();
    const whole: Download[] = [];
    const split: Download[] = [];
    for (const download of this.#downloads) {
      if (download.splittable) pendingBytes += download.pending.bytes;
      if (download.ready(now)) (download.splittable ? split : whole).push(download);
    }
    const rank = (download?: Download): number => download?.rank ?? Infinity;
    whole.sort((a, b) => rank(a) - rank(b)).reverse();
    split.sort((a, b) => rank(a) - rank(b));
    // Ranges shrink towards the end, so that all connections finish together and little is left to hash.
    const share = Math.ceil(pendingBytes / (2 * this.#size.limit) / MiB) * MiB;
    const length = Math.max(
      SHORTEST_RANGE,
      Math.min(LONGEST_RANGE, share, Math.floor(limit / this.#size.limit / MiB) * MiB),
    );
    while (this.#load < this.#size.limit && this.#flights.size < this.#mostLanes) {
      // As many files as can be hashed at once share the connections, so each is hashed as fast as it arrives.
      const first = split.slice(0, HASH_THREADS).filter((download) => rank(download) === rank(split[0]));
      // Writes to one file take turns, so threads are given different files where there are several.
      const threads = threadsFor(this.#size.limit);
      const lane = this.#lanes.next(threads, now, whole.length === 0);
      if (lane === undefined) break;
      const groups = Math.min(first.length, threads);
      const group = this.#lanes.threadOf(lane) % groups;
      const large = first.filter((_, index) => index % groups === group).sort((a, b) => a.running - b.running)[0];
      const next = rank(whole.at(-1)) <= rank(large) ? whole.pop() : large;
      if (!next) break;
      this.#launch(next, length, now);
      if (next === large && next.pending.empty) split.splice(split.indexOf(next), 1);
    }
    this.#saturated = whole.length + split.length > 0;
  }

  #launch(download: Download, length: number, now: number): void {
    const lane = this.#lanes.take();
    const order = download.order(this.#nextId++, lane, length);
    this.#flights.set(order.id, { order, download, began: now, reached: order.start, end: order.end, cutting: false });
    this.#load += weight(order);
    this.#send(lane, { type: "fetch", order });
  }

  #send(lane: number, message: ToTransferThread): void {
    this.#threads.send(this.#lanes.threadOf(lane), message);
  }

  #cut(flight: Flight, at: number): void {
    if (flight.cutting) return;
    flight.cutting = true;
    this.#send(flight.order.lane, { type: "cut", id: flight.order.id, at });
  }

  #hear(message: FromTransferThread): void {
    const now = performance.now();
    if (message.type === "progress") {
      for (const { id, reached, answerMs } of message.orders) {
        const flight = this.#advance(id, reached, answerMs, now);
        if (flight && message.behind) flight.behindAt = now;
      }
      return;
    }
    const flight = this.#flights.get(message.id);
    if (!flight) return;
    if (message.type === "cut") {
      // Only now is it certain that the thread will not write these bytes, so that each byte has one writer.
      flight.download.pending.add(message.end, flight.end);
      flight.end = message.end;
      flight.cutting = false;
    } else {
      this.#advance(message.id, message.reached, message.answerMs, now);
      const moved = flight.reached - flight.order.start;
      if (moved >= TINY_BYTES) flight.download.health.ranAt(moved / Math.max(1, now - (flight.answeredAt ?? 0)));
      this.#land(flight, message.outcome, message.turnedAway);
    }
    this.dealSoon();
  }

  #advance(id: number, reached: number, answerMs: number, now: number): Flight | undefined {
    const flight = this.#flights.get(id);
    if (!flight) return undefined;
    const { health } = flight.download;
    flight.answeredAt ??= flight.began + answerMs;
    health.slowestAnswerMs = Math.max(health.slowestAnswerMs, answerMs);
    if (reached > flight.reached) {
      this.#bytes += reached - flight.reached;
      health.bytes += reached - flight.reached;
      flight.download.wrote(flight.order, flight.reached, reached, now);
      flight.reached = reached;
    }
    // Only when its thread reports, so that a thread that gets no CPU is not taken for slow connections.
    measure(flight, now);
    return flight;
  }

  #land(flight: Flight, outcome: Outcome, turnedAway = false): void {
    const { order, download, reached, end, began } = flight;
    this.#flights.delete(order.id);
    this.#load -= weight(order);
    this.#lanes.giveBack(order.lane, turnedAway);
    if (outcome.kind === "fault" && outcome.cause === "overload") this.#size.overloaded(performance.now());
    download.orderEnded(order, reached, end, outcome, began);
  }

  #tick(): void {
    const now = performance.now();
    if (this.#downloads.size === 0) {
      clearInterval(this.#ticker);
      this.#ticker = undefined;
    }
    const rate = (this.#bytes - this.#ticked.bytes) / Math.min(1000, now - this.#ticked.at);
    this.#rate = 0.7 * this.#rate + 0.3 * rate;
    this.#ticked = { at: now, bytes: this.#bytes };
    this.#deal();
    this.#size.observe(now, this.#bytes, this.#saturated, this.msLeft);
    const flights = [...this.#flights.values()];
    const { congested } = this.#around.flusher;
    for (const flight of flights) {
      // A range ends soon enough. One stream could outrun the disk for the length of a whole file.
      if (congested && flight.download.oneStream) this.#send(flight.order.lane, { type: "hold", id: flight.order.id });
    }
    if (congested) return;
    for (const flight of findCrawlers(flights, this.#limitRate, now)) {
      flight.download.crawls++;
      this.#cut(flight, 0);
    }
    // Under a rate limit every connection is as slow as we make it.
    if (this.#limitRate < Infinity) return;
    const idle = this.#saturated ? 0 : Math.min(this.#size.limit - this.#load, this.#mostLanes - flights.length);
    for (const { flight, at } of findCuts(flights, idle, now)) {
      flight.download.health.cuts++;
      this.#cut(flight, at);
    }
  }
}

function weight({ start, end }: { start: number; end: number }): number {
  return end - start <= TINY_BYTES ? TINY_WEIGHT : 1;
}
