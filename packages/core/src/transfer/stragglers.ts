import type { Download } from "./download.ts";
import type { Order } from "./protocol.ts";

/** A connection is given this long to get up to speed. */
const GRACE_MS = 400;
/** A thread that is behind makes sound connections look slow, and a cut would discard what they have brought. */
const CAUGHT_UP_MS = 90;
const FREE_CUTS = 8;
const BYTES_PER_CUT = 256 * 1024 * 1024;
const FAR_BELOW = 1 / 5;
/** A cut closes a connection, so it pays only for a range that has longer than this to go. */
const WORTH_A_CUT_MS = 500;
const SMALLEST_SHARE = 512 * 1024;
/** Bytes a millisecond below which another connection is worth a try, even with no sibling to compare with. */
const CRAWL = 100;
const CRAWL_BORNE_MS = 3000;

/** An order as the scheduler sees it. */
export interface Flight {
  order: Order;
  download: Download;
  began: number;
  reached: number;
  /** Where it ends after any cuts. */
  end: number;
  /** When its bytes began to come. */
  answeredAt?: number;
  /** Bytes a millisecond, of late. */
  rate?: number;
  measured?: { at: number; reached: number };
  /** When its thread last could not keep up with its sockets. */
  behindAt?: number;
  /** A cut has been asked for and is not yet confirmed. */
  cutting: boolean;
}

export interface Cut {
  flight: Flight;
  at: number;
}

export function measure(flight: Flight, now: number): void {
  if (flight.answeredAt === undefined) return;
  const last = flight.measured ?? { at: flight.answeredAt, reached: flight.order.start };
  if (now - last.at < 90) return;
  const rate = (flight.reached - last.reached) / (now - last.at);
  flight.rate = flight.rate === undefined ? rate : 0.6 * flight.rate + 0.4 * rate;
  flight.measured = { at: now, reached: flight.reached };
}

/** Where cuts are frequent, the connections are not at fault: more likely the machine is busy. */
function graceFor({ health }: Download): number {
  return GRACE_MS * (1 + Math.max(0, health.cuts - FREE_CUTS - health.bytes / BYTES_PER_CUT));
}

function msLeft({ end, reached, rate = Infinity }: Flight): number {
  return (end - reached) / rate;
}

/**
 * The connections that crawl by any standard. Where the link itself is that slow, replacing them gains nothing, so
 * each replacement doubles the time that the file's next connection is given.
 */
export function findCrawlers(flights: Flight[], limitRate: number, now: number): Flight[] {
  const crawl = Math.min(CRAWL, limitRate / 1000 / flights.length / 10);
  return flights.filter((flight) => {
    const { download, cutting, rate = Infinity, answeredAt = now, reached, order } = flight;
    const borne = CRAWL_BORNE_MS * 2 ** download.crawls;
    const lasting = now - answeredAt > borne && msLeft(flight) > borne;
    const overall = (reached - order.start) / (now - answeredAt);
    // Under a rate limit bytes come in bursts, so that the latest rate alone says little.
    const slow = rate < crawl && (limitRate === Infinity || overall < crawl);
    return lasting && slow && !cutting && !download.oneStream && reached > order.start;
  });
}

/**
 * Which ranges to take from their connections: all that is left where a connection is far below its siblings, and
 * otherwise, for each of `idle` connections with nothing to do, the second half of a range that has long to go.
 */
export function findCuts(flights: Flight[], idle: number, now: number): Cut[] {
  const measured = flights.filter(({ rate }) => rate !== undefined);
  const candidates = measured
    .filter((flight) => !flight.cutting && !flight.download.oneStream && msLeft(flight) > WORTH_A_CUT_MS)
    .filter(({ answeredAt = now, download }) => now - answeredAt >= graceFor(download))
    .filter(({ behindAt = -Infinity, measured }) => (measured?.at ?? now) - behindAt >= CAUGHT_UP_MS)
    .sort((a, b) => msLeft(b) - msLeft(a));
  const typical = new Map<unknown, number>();
  const cuts: Cut[] = [];
  let spare = idle - flights.filter(({ cutting }) => cutting).length;
  for (const flight of candidates) {
    const { health, splittable, pending } = flight.download;
    if (!typical.has(health)) {
      const siblings = measured.filter(({ download }) => download.health === health);
      typical.set(health, health.typicalRate(siblings.map(({ rate = 0 }) => rate)));
    }
    const half = Math.ceil((flight.end - flight.reached) / 2);
    if ((flight.rate ?? 0) < (typical.get(health) ?? 0) * FAR_BELOW && flight.reached > flight.order.start) {
      cuts.push({ flight, at: 0 });
    } else if (spare > 0 && splittable && half >= SMALLEST_SHARE && pending.empty) {
      // Connections that idle beside pending ranges are waiting out a fault, and would not fetch this half either.
      spare--;
      cuts.push({ flight, at: flight.reached + half });
    }
  }
  return cuts;
}
