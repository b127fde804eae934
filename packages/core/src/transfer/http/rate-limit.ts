/** This much unused time may be made up for, so that late timers do not lower the rate. */
const SLACK_MICROSECONDS = 50_000;

/** One limit on the bytes that all threads read together. */
export interface SharedRateLimit {
  /** The limit, in bytes a second. */
  rate: number;
  /** One 64-bit integer: the time, in microseconds, at which the bytes read so far will have been paid for. */
  clock: SharedArrayBuffer;
}

/** Charges bytes that were just read, and returns the milliseconds to wait before reading on. */
export type Throttle = (bytes: number) => number;

/** Makes one thread's throttle. Every read moves the shared clock on by the time that its bytes cost. */
export function throttleFor(limit: SharedRateLimit | undefined): Throttle | undefined {
  if (!limit) return undefined;
  const clock = new BigInt64Array(limit.clock);
  return (bytes) => {
    const now = Number(process.hrtime.bigint() / 1000n);
    for (;;) {
      const seen = Atomics.load(clock, 0);
      const paid = Math.ceil(Math.max(Number(seen), now - SLACK_MICROSECONDS) + (bytes * 1e6) / limit.rate);
      if (Atomics.compareExchange(clock, 0, seen, BigInt(paid)) === seen) return (paid - now) / 1000;
    }
  };
}
