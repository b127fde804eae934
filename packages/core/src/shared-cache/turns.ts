import type { Priority } from "../model/priority.ts";
import { RANKS } from "../model/priority.ts";

const MiB = 1024 * 1024;
const LIGHTEST = 2 * MiB;
const HEAVIEST = 128 * MiB;
/** No more is claimed than the engine works on at once, which leaves the rest to replicas that come later. */
const LAST_BUDGET = 1024 * MiB;
const FIRST_BUDGET = 8 * MiB;
const DOUBLES_EVERY_MS = 100;
const CROWDED_BUDGET = 64 * MiB;

interface Waiting {
  claim: Priority;
  lot: number;
  enter(): void;
}

function weight({ size }: Priority): number {
  return Math.min(HEAVIEST, Math.max(LIGHTEST, size));
}

/**
 * Paces the claims of one replica, so that replicas that start together divide a model's files between them. Files
 * are taken in random order, at first few, and soon more unless another replica turns up.
 */
export class Turns {
  /** Another replica has been met. */
  crowded = false;
  #waiting: Waiting[] = [];
  #inside = 0;
  #began?: number;
  #sortedAt = -Infinity;
  #timer?: NodeJS.Timeout;

  /** Resolves when a file may be claimed, with the function that ends its turn. */
  async take(claim: Priority, signal: AbortSignal): Promise<() => void> {
    this.#began ??= performance.now();
    const entered = new Promise<void>((enter) => this.#waiting.push({ claim, lot: Math.random(), enter }));
    this.#sortedAt = -Infinity;
    this.#admitIn(0);
    let open = true;
    const leave = (): void => {
      if (open) this.#inside -= weight(claim);
      open = false;
      this.#admitIn(0);
    };
    await entered;
    if (signal.aborted) leave();
    signal.throwIfAborted();
    return leave;
  }

  #admitIn(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#waiting.length > 0) this.#timer = setTimeout(() => this.#admit(), ms);
  }

  #admit(): void {
    const now = performance.now();
    if (now - this.#sortedAt >= DOUBLES_EVERY_MS) {
      const large = ({ claim }: Waiting): number => Number(claim.size > MiB);
      this.#waiting.sort((a, b) => b.claim.rank - a.claim.rank || large(b) - large(a) || b.lot - a.lot);
      this.#sortedAt = now;
    }
    const grown = FIRST_BUDGET * 2 ** ((now - (this.#began ?? now)) / DOUBLES_EVERY_MS);
    const budget = Math.min(grown, this.crowded ? CROWDED_BUDGET : LAST_BUDGET);
    for (let next = this.#waiting.at(-1); next; next = this.#waiting.at(-1)) {
      if (this.#inside >= budget && next.claim.rank !== RANKS.wanted) break;
      this.#waiting.pop();
      this.#inside += weight(next.claim);
      next.enter();
    }
    this.#admitIn(DOUBLES_EVERY_MS);
  }
}
