// Some servers serve a few connections at a time, and leave the rest waiting without a word. Such a connection cannot
// be told from a slow one, so all that is done here costs a slow server little, and lapses by itself.
import { MAX_IDLE_MS } from "../net/index.ts";
import type { ConnectionSlots } from "./connection-slots.ts";
import type { Download } from "./download.ts";
import type { RangeOutcome } from "./range-transport.ts";
import type { TrackedRange } from "./stragglers.ts";

/** The least time that a range is given for its reply to begin. */
const MIN_PATIENCE_MS = 1000;
/** A handshake takes two round trips. It is allowed no more than this, so that patience ends before a stall. */
const MAX_HANDSHAKE_MS = 1000;
/** A range is given this much longer where it is likely to get in by waiting. */
const EXTRA_PATIENCE_MS = 1500;
/** A tick counts for no more than this, so that a pause of this process is not blamed on a server. */
const MAX_TICK_MS = 250;
/** How long a server's limit lasts. It doubles each time that the server turns out to have one. */
const FIRST_LIMIT_MS = 2000;
const MAX_LIMIT_MS = 32_000;
/** An idle connection is closed after this long if something may be waiting for it. */
const WANTED_IDLE_MS = 500;

/** What is known of one origin. */
class Server {
  readonly origin: string;
  activeRanges = 0;
  /** How many of those are on a connection that it has not answered on, as of the last tick. */
  dialling = 0;
  /** The slots whose connection it has answered on. */
  readonly served = new Set<number>();
  /** The slots that may have a connection to it, served or not. */
  readonly dialled = new Set<number>();
  /** How long a reply takes to begin on a served connection. It rises slowly, so that one slow file says little. */
  answerMs = 0;
  /** When it last was sending any reply, and when it last answered on a new connection. */
  heardAt = -Infinity;
  admittedAt = -Infinity;
  /** How many ranges it may have at a time, since it left the others waiting. */
  limit?: { ranges: number; from: number; until: number };
  /** How many limits it has had. */
  limits = 0;
  /** Whether it is silent on ranges that cannot be given back, so that our own idle connections may be in the way. */
  blocked = false;

  constructor(origin: string) {
    this.origin = origin;
  }

  get patienceMs(): number {
    return MIN_PATIENCE_MS + this.answerMs + Math.min(MAX_HANDSHAKE_MS, 2 * this.answerMs);
  }
}

/** The connections of API calls, which take a server's places like any others. */
export interface CallConnections {
  queuedAt(): string[];
  closeIdle(origin: string): void;
}

/**
 * Keeps work from waiting in a server's queue of connections. A range that gets no answer while its siblings do is
 * given back, and the server then gets only as many ranges as it has shown that it serves. Where nothing is answered,
 * idle connections are closed to make room.
 */
export class ServerQueues {
  readonly #slots: Pick<ConnectionSlots, "idle" | "disconnect">;
  readonly #calls: CallConnections;
  readonly #servers = new Map<string, Server>();
  /** The ranges whose reply has not begun. */
  readonly #waiting = new Map<TrackedRange, { server: Server; since: number }>();
  /** The server of each busy slot's range. */
  readonly #serverOfSlot: (Server | undefined)[] = [];
  /** For each idle slot that may have a connection, since when. It is `used` unless it was only dialled ahead. */
  readonly #open = new Map<number, { server: Server; since: number; used: boolean }>();
  /** How often a download's ranges were given back since its last answer. Each time adds to its patience. */
  readonly #givenBack = new WeakMap<Download, number>();
  /** The servers at which a range or an API call may be waiting for a connection of ours to close. */
  #wanted: Server[] = [];
  /** The sum of all ticks. */
  #now = 0;
  #tickedAt?: number;

  constructor(slots: Pick<ConnectionSlots, "idle" | "disconnect">, calls: CallConnections) {
    this.#slots = slots;
    this.#calls = calls;
  }

  /** Whether there are idle connections, which `tick` has to look after even without a download. */
  get hasIdleConnections(): boolean {
    return this.#open.size > 0;
  }

  /** Returns the idle slot for a download's next range, mostly the `offered` one, or none if it has to wait. */
  slotFor(download: Download, offered: number): number | undefined {
    const { limit, activeRanges, served } = this.#serverOf(download.url);
    if (!limit) return offered;
    if (activeRanges >= limit.ranges) return undefined;
    // The limit lasts while what was given back is getting its turn, so that the same files are not queued again. Merely
    // waiting must not prolong it, or one slow start would keep a healthy server at a few connections for good.
    if (this.#givenBack.has(download)) limit.until = Math.max(limit.until, this.#now + MIN_PATIENCE_MS);
    return this.#slots.idle.findLast((slot) => served.has(slot)) ?? offered;
  }

  onDialAhead(slot: number, origin: string): void {
    const server = this.#serverOf(origin);
    server.dialled.add(slot);
    this.#open.set(slot, { server, since: this.#now, used: false });
  }

  /** Call this before a slot is given a range. A slot that is always busy would otherwise never make room. */
  beforeRange(slot: number, url: string): void {
    const server = this.#serverOf(url);
    const inTheWay = (wanted: Server): boolean => wanted.dialled.has(slot) && (wanted !== server || !!wanted.limit);
    // Two slots could otherwise each hold a place at one server while they wait for a place at the other.
    const last = this.#open.get(slot)?.server ?? server;
    const leaves = last !== server && last.limits + server.limits > 0;
    if (leaves || this.#wanted.some(inTheWay)) this.#disconnect(slot);
    this.#open.delete(slot);
    this.#serverOfSlot[slot] = server;
    server.dialled.add(slot);
    server.activeRanges++;
  }

  onStart(range: TrackedRange): void {
    const server = this.#serverOfSlot[range.request.slot];
    if (server) this.#waiting.set(range, { server, since: this.#now });
  }

  /** Records that a range's reply is arriving, which took `answerMs` to begin. */
  onReply(range: TrackedRange, answerMs: number): void {
    const { slot } = range.request;
    const server = this.#serverOfSlot[slot];
    if (!server) return;
    server.heardAt = this.#now;
    if (!this.#waiting.delete(range)) return;
    this.#givenBack.delete(range.download);
    // A newly served connection is kept, since the others can give their work to it and be spared their handshakes.
    if (answerMs < MIN_PATIENCE_MS || (!server.served.has(slot) && canCut(range))) server.blocked = false;
    // The first answer on a connection says nothing about the server's speed, because it may have been queued.
    if (server.served.has(slot)) server.answerMs = Math.min(answerMs, (3 * server.answerMs + answerMs) / 4);
    else server.admittedAt = this.#now;
    server.served.add(slot);
  }

  onEnd(range: TrackedRange, outcome: RangeOutcome): void {
    const { slot, end } = range.request;
    const server = this.#serverOfSlot[slot];
    if (!server) return;
    this.#serverOfSlot[slot] = undefined;
    this.#waiting.delete(range);
    server.activeRanges--;
    this.#open.set(slot, { server, since: this.#now, used: true });
    // After a stall, the patience that was learnt may be what keeps room from being made in time.
    if (outcome.kind === "fault" && outcome.cause === "silence") server.answerMs = 0;
    // A reply that was not read to its end has cost its connection.
    if (outcome.kind !== "done" || (range.reached < end && end < Infinity)) server.served.delete(slot);
  }

  /** Call this once all the work that can begin has begun. Each connection that it closes may let another in. */
  makeRoom(): void {
    for (const { blocked, dialled } of this.#wanted) {
      if (blocked) for (const slot of dialled) if (this.#open.has(slot)) this.#disconnect(slot);
    }
  }

  /** Closes the connections that are in the way, and returns the ranges to give back. */
  tick(at: number): TrackedRange[] {
    this.#now += Math.min(at - (this.#tickedAt ?? at), MAX_TICK_MS);
    this.#tickedAt = at;
    for (const server of this.#servers.values()) server.dialling = 0;
    for (const [{ request }, { server }] of this.#waiting) if (!server.served.has(request.slot)) server.dialling++;
    const overdue = new Set<Server>();
    const queueing = new Set<Server>();
    const unheard = new Set<Server>();
    for (const [range, { server, since }] of this.#waiting) {
      if (range.cutting) continue;
      // API calls are few, so their idle connections are the first to go.
      if (this.#now - Math.max(since, server.heardAt) >= server.patienceMs / 2) unheard.add(server);
      if (this.#now - since < server.patienceMs) continue;
      // Where only a few wait, closing idle connections lets them all in, and a file that is merely slow loses nothing.
      const many = server.dialling > server.served.size;
      const suspect = looksQueued(range, server, since);
      if (suspect && this.#hasWaitedEnough(range.download, server, since, many)) queueing.add(server);
      else if (!suspect || !many) overdue.add(server);
    }
    const queued = [...queueing].flatMap((server) => this.#giveBack(server));
    for (const { origin } of unheard) this.#calls.closeIdle(origin);

    const calledAt = this.#calls.queuedAt().map((origin) => this.#serverOf(origin));
    this.#wanted = [];
    for (const server of this.#servers.values()) {
      this.#review(server, overdue.has(server));
      if (server.blocked || calledAt.includes(server)) this.#wanted.push(server);
    }
    this.makeRoom();
    // Where a slot was redirected to is not known, so any idle one may hold the place that is wanted.
    for (const [slot, { since, used }] of this.#open) {
      const idleMs = this.#now - since;
      if (this.#wanted.length > 0 ? idleMs >= WANTED_IDLE_MS : used && idleMs >= MAX_IDLE_MS) this.#disconnect(slot);
    }
    return queued;
  }

  /** Call this when the transport has closed all its connections. */
  clear(): void {
    this.#servers.clear();
    this.#open.clear();
    this.#wanted = [];
  }

  #hasWaitedEnough(download: Download, server: Server, since: number, many: boolean): boolean {
    const patienceMs = server.patienceMs + MIN_PATIENCE_MS * (this.#givenBack.get(download) ?? 0);
    const standsStill = this.#now - Math.max(since, server.admittedAt) >= patienceMs;
    return (many && standsStill) || this.#now - since >= patienceMs + EXTRA_PATIENCE_MS;
  }

  /** Limits a server, and returns all the ranges in its queue: any that stayed would take the next free place. */
  #giveBack(server: Server): TrackedRange[] {
    const { served, dialled } = server;
    const ranges = [...this.#waiting]
      .filter(([range, at]) => at.server === server && !served.has(range.request.slot) && canCut(range))
      .map(([range]) => range);
    for (const download of new Set(ranges.map(({ download }) => download))) {
      this.#givenBack.set(download, (this.#givenBack.get(download) ?? 0) + 1);
    }
    const until = server.limit?.until ?? this.#now + Math.min(MAX_LIMIT_MS, FIRST_LIMIT_MS * 2 ** server.limits++);
    server.limit = { ranges: served.size, from: this.#now, until };
    // The connections of API calls, and those that were dialled ahead and never used, may hold places too.
    this.#calls.closeIdle(server.origin);
    for (const slot of dialled) if (this.#open.has(slot) && !served.has(slot)) this.#disconnect(slot);
    return ranges;
  }

  #review(server: Server, overdue: boolean): void {
    const { limit, heardAt, patienceMs } = server;
    const silentMs = this.#now - Math.max(heardAt, limit?.from ?? -Infinity);
    server.blocked = overdue && (server.blocked || silentMs >= patienceMs);
    // If closing idle connections brings no answer either, the server is merely slow, and needs all the more of them.
    if (limit && (silentMs >= patienceMs + WANTED_IDLE_MS || this.#now >= limit.until)) server.limit = undefined;
  }

  #disconnect(slot: number): void {
    this.#slots.disconnect(slot);
    this.#open.delete(slot);
    for (const { served, dialled } of this.#servers.values()) {
      served.delete(slot);
      dialled.delete(slot);
    }
  }

  #serverOf(url: string): Server {
    const path = url.indexOf("/", "https://".length);
    const start = path < 0 ? url : url.slice(0, path);
    // Parsing is too slow for every range, and most URLs begin with their origin in its usual spelling.
    const known = this.#servers.get(start);
    if (known) return known;
    const origin = URL.canParse(start) ? new URL(start).origin : start;
    const server = this.#servers.get(origin) ?? new Server(origin);
    this.#servers.set(origin, server);
    return server;
  }
}

/** Whether a range is on a new connection, of a server that has answered on others since the range began. */
function looksQueued(range: TrackedRange, { served, heardAt }: Server, since: number): boolean {
  return !served.has(range.request.slot) && served.size > 0 && heardAt >= since && canCut(range);
}

/** A range of unknown length that was cut would pass for a whole file. */
function canCut({ request }: TrackedRange): boolean {
  return request.end < Infinity;
}
