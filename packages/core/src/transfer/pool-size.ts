const INITIAL_CONNECTIONS = 16;
const MIN_CONNECTIONS = 2;
const MAX_CONNECTIONS = 128;
const WINDOW_MS = 750;
/** A new connection needs a handshake and a slow start before it shows what it adds. */
const SETTLE_MS = 250;
/** With less time to go, the handshakes of new connections cost more than the connections gain. */
const MIN_MS_LEFT_TO_GROW = 1500;
/** A larger pool is kept only if it multiplies the throughput by at least this much. */
const MIN_GAIN = 1.08;
const TRY_AGAIN_AFTER_MS = 10_000;

/** Decides how many connections to keep busy: more while that raises throughput, fewer when the source objects. */
export class PoolSize {
  limit: number;
  readonly #max: number;
  #window?: { from: number; bytes?: number };
  /** The size and rate before the last growth, kept until it is known whether that growth helped. */
  #before?: { limit: number; rate: number };
  #growAt = 0;
  #shrunkAt = -Infinity;

  constructor(max = MAX_CONNECTIONS) {
    this.#max = max;
    this.limit = Math.min(INITIAL_CONNECTIONS, max);
  }

  /**
   * Takes a sample, in which `bytes` is the total ever moved. Throughput is measured only while the pool is
   * `saturated`, because at other times the limit is not what bounds it.
   */
  observe(now: number, bytes: number, saturated: boolean, msLeft = Infinity): void {
    if (!saturated) this.#window = undefined;
    else if (!this.#window) this.#window = { from: now + SETTLE_MS };
    else if (this.#window.bytes === undefined) {
      if (now >= this.#window.from) this.#window = { from: now, bytes };
    } else if (now - this.#window.from >= WINDOW_MS) {
      this.#resize(now, (bytes - this.#window.bytes) / (now - this.#window.from), msLeft);
      this.#window = undefined;
    }
  }

  /** Halves the pool after a 429 or 503. The many refusals of one moment count once. */
  overloaded(now: number): void {
    if (now - this.#shrunkAt < 1000) return;
    this.#shrunkAt = now;
    this.limit = Math.min(this.#max, Math.max(MIN_CONNECTIONS, Math.floor(this.limit / 2)));
    this.#before = undefined;
    this.#window = undefined;
    this.#growAt = now + 2000;
  }

  #resize(now: number, rate: number, msLeft: number): void {
    const before = this.#before;
    this.#before = undefined;
    if (before && rate < before.rate * MIN_GAIN) {
      this.limit = before.limit;
      this.#growAt = now + TRY_AGAIN_AFTER_MS;
    } else if (now >= this.#growAt && rate > 0 && msLeft > MIN_MS_LEFT_TO_GROW && this.limit < this.#max) {
      this.#before = { limit: this.limit, rate };
      this.limit = Math.min(this.#max, Math.ceil(this.limit * 1.5));
    }
  }
}
