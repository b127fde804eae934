import type { TransferThreadData } from "../protocol.ts";

/** Unused time that may be made up for, so that timers' lateness does not lower the rate. */
const SLACK_MICROSECONDS = 50_000;

/** Charges bytes that were just read, and gives the milliseconds to wait before reading on. */
export type Throttle = (bytes: number) => number;

/** All threads move one clock on, which says when the bytes read so far will have been paid for. */
export function throttleFor(limit: TransferThreadData["limit"]): Throttle | undefined {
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
