import { backoff, TransientError } from "../net/faults.ts";
import type { Source } from "../sources/source.ts";

/** This many failures with no byte between them are the source's, not one file's. */
const OUTAGE_FAILURES = 8;
const RATES_KEPT = 32;

/** What the ranges of one source have shown, across its files. Times are `performance.now()`. */
export class SourceHealth {
  lastProgress = -Infinity;
  /** No range begins before this. */
  pausedUntil = 0;
  /** The longest that a good reply took to begin. */
  slowestAnswerMs = 0;
  /** When a retry was last announced, and for when. */
  announced = { at: -Infinity, until: -Infinity };
  bytes = 0;
  /** Ranges that were taken from their connections, each of which may have wasted a socket's buffers. */
  cuts = 0;
  #failures = 0;
  #pauses = 0;
  readonly #rates: number[] = [];

  progressed(now: number): void {
    this.lastProgress = now;
    this.#failures = 0;
    this.#pauses = 0;
  }

  /** `waitMs` is how long the server asked us to stay away, which holds for all its files. */
  failed(now: number, waitMs: number | undefined): void {
    const outage = ++this.#failures >= OUTAGE_FAILURES && now >= this.pausedUntil;
    if (!outage && waitMs === undefined) return;
    if (outage) this.#pauses++;
    this.pausedUntil = Math.max(this.pausedUntil, now + backoff(this.#pauses, new TransientError("", waitMs)));
  }

  /** Notes the bytes a millisecond at which a range ran. */
  ranAt(rate: number): void {
    if (this.#rates.push(rate) > RATES_KEPT) this.#rates.shift();
  }

  /** The median rate of the ranges that run now and of those that ran last. */
  typicalRate(running: number[]): number {
    const rates = [...this.#rates, ...running].sort((a, b) => a - b);
    return rates[Math.floor(rates.length / 2)] ?? 0;
  }
}

const known = new WeakMap<Source, SourceHealth>();

export function healthOf(source: Source): SourceHealth {
  const health = known.get(source) ?? new SourceHealth();
  known.set(source, health);
  return health;
}
