import { setTimeout as sleep } from "node:timers/promises";

/** What the network between client and origin is like. Rates are bytes a second; what is left out has no limit. */
export interface LinkShape {
  /** For all connections together. */
  rate?: number;
  connectionRate?: number;
  /** Before each reply. */
  requestMs?: number;
  /** Before the first reply on a connection, in place of `requestMs`. */
  newConnectionMs?: number;
  /** Every `every`th connection to an origin gets this rate. */
  slow?: { every: number; rate: number };
}

const PACKET = 1500;
const LARGEST_CHUNK = 256 * 1024;
// A late timer or a busy reader may catch up on this much, as the queue of a real link lets it.
const CATCH_UP_MS = 25;

/** Books bytes on a clock that runs at one rate. */
class Clock {
  free = 0;

  /** The time at which these bytes have passed. */
  book(bytes: number, rate: number, now: number): number {
    this.free = Math.max(this.free, now - CATCH_UP_MS) + (bytes / rate) * 1000;
    return this.free;
  }
}

/** Paces one reply. */
export interface Pace {
  chunk: number;
  /** Resolves when these bytes may be written. */
  pass(bytes: number): Promise<void>;
}

/** One link, which several origins may share. */
export class Link {
  readonly #total = new Clock();

  /** The shape may be replaced at any time, and applies to the replies that begin afterwards. */
  constructor(public shape: LinkShape = {}) {}

  async delay(firstOnConnection: boolean): Promise<void> {
    const ms = (firstOnConnection ? this.shape.newConnectionMs : undefined) ?? this.shape.requestMs;
    if (ms) await sleep(ms);
  }

  /** The rate of an origin's `ordinal`th connection, counted from 1. */
  rateOf(ordinal: number): number {
    const { slow, connectionRate = Infinity } = this.shape;
    return slow && ordinal % slow.every === 0 ? slow.rate : connectionRate;
  }

  pace(connectionRate: number): Pace {
    const { rate = Infinity } = this.shape;
    const crawls = connectionRate < (this.shape.connectionRate ?? Infinity) && connectionRate * 100 <= rate;
    const own = new Clock();
    // A connection saves up nothing while it is idle.
    own.free = performance.now();
    const chunk = Math.min(LARGEST_CHUNK, Math.ceil(Math.min(rate, connectionRate) / 100));
    return {
      chunk,
      pass: async (bytes) => {
        const now = performance.now();
        const [ownTurn, linkTurn] = [own.book(bytes, connectionRate, now), this.#total.book(bytes, rate, now)];
        // A fair link does not queue a redirect or a crawling connection behind everyone else's large chunks.
        const jumpsQueue = crawls || (bytes <= PACKET && PACKET < chunk);
        const wait = (jumpsQueue ? ownTurn : Math.max(ownTurn, linkTurn)) - now;
        if (wait >= 1) await sleep(wait);
      },
    };
  }
}
