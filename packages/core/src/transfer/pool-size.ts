const FIRST = 16;
const FEWEST = 2;
const MOST = 128;
const WINDOW_MS = 750;
/** A new connection needs a handshake and a slow start before it shows what it adds. */
const SETTLE_MS = 250;
/** With less to go, the handshakes cost more than their connections bring. */
const WORTH_GROWING_MS = 1500;
const WORTHWHILE_GAIN = 1.08;
const TRY_AGAIN_AFTER_MS = 10_000;

/** How many connections to keep busy: more while that brings more throughput, fewer when the source objects. */
export class PoolSize {
  limit: number;
  readonly #most: number;
  #window?: { from: number; bytes?: number };
  /** The size and rate before the last growth, while it is on trial. */
  #before?: { limit: number; rate: number };
  #growAt = 0;
  #shrunkAt = -Infinity;

  constructor(most = MOST) {
    this.#most = most;
    this.limit = Math.min(FIRST, most);
  }

  /** `bytes` counts all that were ever moved. Only a time in which the limit held work back says anything about it. */
  observe(now: number, bytes: number, saturated: boolean, msLeft = Infinity): void {
    if (!saturated) this.#window = undefined;
    else if (!this.#window) this.#window = { from: now + SETTLE_MS };
    else if (this.#window.bytes === undefined) {
      if (now >= this.#window.from) this.#window = { from: now, bytes };
    } else if (now - this.#window.from >= WINDOW_MS) {
      this.#judge(now, (bytes - this.#window.bytes) / (now - this.#window.from), msLeft);
      this.#window = undefined;
    }
  }

  /** The source has answered 429 or 503. The many refusals of one moment count once. */
  overloaded(now: number): void {
    if (now - this.#shrunkAt < 1000) return;
    this.#shrunkAt = now;
    this.limit = Math.min(this.#most, Math.max(FEWEST, Math.floor(this.limit / 2)));
    this.#before = undefined;
    this.#window = undefined;
    this.#growAt = now + 2000;
  }

  #judge(now: number, rate: number, msLeft: number): void {
    const before = this.#before;
    this.#before = undefined;
    if (before && rate < before.rate * WORTHWHILE_GAIN) {
      this.limit = before.limit;
      this.#growAt = now + TRY_AGAIN_AFTER_MS;
    } else if (now >= this.#growAt && rate > 0 && msLeft > WORTH_GROWING_MS && this.limit < this.#most) {
      this.#before = { limit: this.limit, rate };
      this.limit = Math.min(this.#most, Math.ceil(this.limit * 1.5));
    }
  }
}
