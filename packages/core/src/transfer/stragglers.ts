// Finds the stragglers: ranges that would finish sooner if they were cut and the rest given to another connection.
import type { Download } from "./download.ts";
import type { ActiveRange, RangeRequest } from "./range-transport.ts";

/** A connection is given this long to get up to speed. */
const GRACE_MS = 400;
/** A busy thread makes sound connections look slow, so their rates count only this long after it has caught up. */
const CAUGHT_UP_MS = 90;
/** A source is allowed this many cuts, and one more for each `BYTES_PER_CUT`, before its grace period grows. */
const FREE_CUTS = 8;
const BYTES_PER_CUT = 256 * 1024 * 1024;
/** A connection below this fraction of its source's typical rate is replaced. */
const STRAGGLER_RATIO = 1 / 5;
/** A cut closes a connection and discards its buffered bytes, so it pays only for a range with longer to go. */
const MIN_MS_LEFT_TO_CUT = 500;
const MIN_SPLIT_BYTES = 512 * 1024;
/** Below this many bytes a millisecond another connection is worth a try, even with no sibling to compare with. */
const MIN_RATE = 100;
/** How long a file's first connection may stay below `MIN_RATE`. */
const SLOW_GRACE_MS = 3000;

/** An active range, with what the scheduler knows of it. Times are `performance.now()`. */
export interface TrackedRange {
  request: RangeRequest;
  active: ActiveRange;
  download: Download;
  began: number;
  /** The bytes from the start up to here are written. */
  reached: number;
  /** Where the range ends after any cuts. */
  end: number;
  /** When the reply began. */
  answeredAt?: number;
  /** The recent rate, in bytes a millisecond. */
  rate?: number;
  /** When `rate` was last updated, and how far the range had come by then. */
  measured?: { at: number; reached: number };
  /** When the range's thread last could not keep up with its sockets. */
  threadBusyAt?: number;
  /** Whether a cut has been asked for and is not yet confirmed. */
  cutting: boolean;
}

export interface RangeCut {
  range: TrackedRange;
  at: number;
}

/** Adds the latest progress to the moving average of the rate. */
export function updateRangeRate(range: TrackedRange, now: number): void {
  if (range.answeredAt === undefined) return;
  const last = range.measured ?? { at: range.answeredAt, reached: range.request.start };
  if (now - last.at < 90) return;
  const rate = (range.reached - last.reached) / (now - last.at);
  range.rate = range.rate === undefined ? rate : 0.6 * range.rate + 0.4 * rate;
  range.measured = { at: now, reached: range.reached };
}

/** The grace period grows where cuts are frequent, because a busy machine is then likelier than bad connections. */
function graceFor({ health }: Download): number {
  return GRACE_MS * (1 + Math.max(0, health.cuts - FREE_CUTS - health.bytes / BYTES_PER_CUT));
}

function msLeft({ end, reached, rate = Infinity }: TrackedRange): number {
  return (end - reached) / rate;
}

/**
 * Finds the ranges that are too slow by any standard. Where the link itself is that slow, replacing their connections
 * gains nothing, so each replacement doubles the time that the file's next connection is given.
 */
export function findSlowRanges(ranges: TrackedRange[], limitRate: number, now: number): TrackedRange[] {
  const minRate = Math.min(MIN_RATE, limitRate / 1000 / ranges.length / 10);
  return ranges.filter((range) => {
    const { download, cutting, rate = Infinity, answeredAt = now, reached, request } = range;
    const graceMs = SLOW_GRACE_MS * 2 ** download.slowRangeCuts;
    const lasting = now - answeredAt > graceMs && msLeft(range) > graceMs;
    const overall = (reached - request.start) / (now - answeredAt);
    // Under a rate limit bytes come in bursts, so that the latest rate alone says little.
    const slow = rate < minRate && (limitRate === Infinity || overall < minRate);
    return lasting && slow && !cutting && !download.oneStream && reached > request.start;
  });
}

/**
 * Chooses what to take from connections that lag. One that is far below its siblings loses all that is left of its
 * range. Otherwise, for each of the `idle` connections, a range that has long to go loses its second half.
 */
export function findStragglerCuts(ranges: TrackedRange[], idle: number, now: number): RangeCut[] {
  const measured = ranges.filter(({ rate }) => rate !== undefined);
  const candidates = measured
    .filter((range) => !range.cutting && !range.download.oneStream && msLeft(range) > MIN_MS_LEFT_TO_CUT)
    .filter(({ answeredAt = now, download }) => now - answeredAt >= graceFor(download))
    .filter(({ threadBusyAt = -Infinity, measured }) => (measured?.at ?? now) - threadBusyAt >= CAUGHT_UP_MS)
    .sort((a, b) => msLeft(b) - msLeft(a));
  const typical = new Map<unknown, number>();
  const cuts: RangeCut[] = [];
  let spare = idle - ranges.filter(({ cutting }) => cutting).length;
  for (const range of candidates) {
    const { health, splittable, pending } = range.download;
    if (!typical.has(health)) {
      const siblings = measured.filter(({ download }) => download.health === health);
      typical.set(health, health.typicalRate(siblings.map(({ rate = 0 }) => rate)));
    }
    const half = Math.ceil((range.end - range.reached) / 2);
    if ((range.rate ?? 0) < (typical.get(health) ?? 0) * STRAGGLER_RATIO && range.reached > range.request.start) {
      cuts.push({ range, at: 0 });
    } else if (spare > 0 && splittable && half >= MIN_SPLIT_BYTES && pending.empty) {
      // Connections that idle beside pending ranges are waiting out a fault, and would not fetch this half either.
      spare--;
      cuts.push({ range, at: range.reached + half });
    }
  }
  return cuts;
}
