import { backoffMs, TransientError } from "../net/index.ts";
import type { Source } from "../sources/index.ts";

/** This many failures with no byte between them mean that the source is down, and not just one file. */
const OUTAGE_FAILURES = 8;
const MAX_RATES = 32;

/** What the ranges of one source have shown, across its files. Times are `performance.now()`. */
export class SourceHealth {
  lastProgress = -Infinity;
  /** No range of this source begins before this time. */
  backoffUntil = 0;
  /** The longest that a good reply took to begin. */
  slowestAnswerMs = 0;
  /** When a retry was last announced, and for when. */
  announced = { at: -Infinity, until: -Infinity };
  bytes = 0;
  /** How many stragglers were cut. Each cut may have wasted a socket's buffers. */
  cuts = 0;
  #failures = 0;
  #outages = 0;
  readonly #rates: number[] = [];

  recordProgress(now: number): void {
    this.lastProgress = now;
    this.#failures = 0;
    this.#outages = 0;
  }

  /** Records a failure. `waitMs` is how long the server asked us to wait, which applies to all its files. */
  recordFailure(now: number, waitMs: number | undefined): void {
    const outage = ++this.#failures >= OUTAGE_FAILURES && now >= this.backoffUntil;
    if (!outage && waitMs === undefined) return;
    if (outage) this.#outages++;
    this.backoffUntil = Math.max(this.backoffUntil, now + backoffMs(this.#outages, new TransientError("", waitMs)));
  }

  /** Records the rate of a range that has ended, in bytes a millisecond. */
  recordRate(rate: number): void {
    if (this.#rates.push(rate) > MAX_RATES) this.#rates.shift();
  }

  /** Returns the median of the given rates of active ranges and of the recorded ones. */
  typicalRate(active: number[]): number {
    const rates = [...this.#rates, ...active].sort((a, b) => a - b);
    return rates[Math.floor(rates.length / 2)] ?? 0;
  }
}

const healthBySource = new WeakMap<Source, SourceHealth>();

export function sourceHealthOf(source: Source): SourceHealth {
  const health = healthBySource.get(source) ?? new SourceHealth();
  healthBySource.set(source, health);
  return health;
}
