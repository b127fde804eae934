import { availableParallelism } from "node:os";

const MAX_THREADS = Math.min(8, availableParallelism());
/** A thread takes this many connections before another is started. */
const LANES_PER_THREAD = 8;
export const LANES_AT_FIRST = 6;
const HEAD_START_MS = 50;

/** How many threads a pool of this size is spread over. */
export function threadsFor(connections: number): number {
  return Math.min(MAX_THREADS, Math.max(2, Math.ceil(connections / LANES_PER_THREAD)));
}

/** Which thread each lane is on, and which lanes have no order. A lane is one connection's turn at the ranges. */
export class Lanes {
  /** The last was used last, and its connection is the most likely to be alive. */
  readonly #idle: number[] = [];
  readonly #threadOf: number[] = [];
  /** When the first lane was asked for. */
  #firstAt?: number;

  threadOf(lane: number): number {
    return this.#threadOf[lane] ?? 0;
  }

  /**
   * The lane that `take` would give, made on one of `threads` if none is idle. Handshakes that begin together all end
   * late, so with `staggered` the first few get a head start, and fill the link sooner.
   */
  next(threads: number, now: number, staggered: boolean): number | undefined {
    this.#firstAt ??= now;
    if (this.#idle.length > 0) return this.#idle.at(-1);
    const held = staggered && this.#threadOf.length === LANES_AT_FIRST && now - this.#firstAt < HEAD_START_MS;
    return held ? undefined : this.#add(threads);
  }

  /** Makes lanes until there are `count`, and gives the new ones. */
  growTo(count: number, threads: number): number[] {
    return Array.from({ length: count - this.#threadOf.length }, () => this.#add(threads));
  }

  #add(threads: number): number {
    const lane = this.#threadOf.length;
    const counts = Array.from({ length: threads }, (_, thread) => this.#threadOf.filter((t) => t === thread).length);
    this.#threadOf.push(counts.indexOf(Math.min(...counts)));
    this.#idle.unshift(lane);
    return lane;
  }

  take(): number {
    return this.#idle.pop() ?? 0;
  }

  /** One that got no connection goes behind the others, which may hold all that the server allows. */
  giveBack(lane: number, turnedAway = false): void {
    if (turnedAway) this.#idle.unshift(lane);
    else this.#idle.push(lane);
  }
}
