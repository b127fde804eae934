import type { Claim } from "../model/priority.ts";

const MiB = 1024 * 1024;
const BUDGET = 1024 * MiB;
/** So at most 512 tiny files are open at once, or 8 huge ones. */
const LIGHTEST = 2 * MiB;
const HEAVIEST = 128 * MiB;
/** Opening hundreds of files takes longer than a request, so the first are asked for before the rest are opened. */
const MOST_IN_A_TURN = 32;

interface Waiting {
  claim: Claim;
  signal: AbortSignal;
  rank: number;
  enter(): void;
}

function weight({ size }: Claim): number {
  return Math.min(HEAVIEST, Math.max(LIGHTEST, size));
}

/** Bounds the files that are under way at once. Small files go first, and large ones in the order they came. */
export class Gate {
  /** The bytes of the files that have yet to enter. */
  waitingBytes = 0;
  /** The next to enter is the last. */
  #waiting: Waiting[] = [];
  #arrivals: Waiting[] = [];
  /** Each with the rank that it is charged to. */
  readonly #inside = new Map<Claim, number>();
  /** Files of a later rank do not count against an earlier one, which so never waits for them to end. */
  readonly #used = [0, 0, 0];
  #sorted = true;
  #due = false;

  /** Runs `work` when it is this file's turn. */
  async through<T>(claim: Claim, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    await new Promise<void>((enter) => {
      this.#arrivals.push({ claim, signal, enter, rank: 0 });
      this.waitingBytes += claim.size;
      this.reorder();
    });
    try {
      signal.throwIfAborted();
      return await work();
    } finally {
      this.#leave(claim);
      this.#admitSoon();
    }
  }

  /** Call it when a rank has changed or a signal has aborted. */
  reorder(): void {
    this.#sorted = false;
    this.#admitSoon();
  }

  #enter(claim: Claim): void {
    this.#leave(claim);
    const { rank } = claim;
    this.#inside.set(claim, rank);
    this.#charge(rank, weight(claim));
  }

  #leave(claim: Claim): void {
    const rank = this.#inside.get(claim);
    if (rank === undefined) return;
    this.#inside.delete(claim);
    this.#charge(rank, -weight(claim));
  }

  #charge(from: number, bytes: number): void {
    for (let rank = from; rank < this.#used.length; rank++) this.#used[rank] = (this.#used[rank] ?? 0) + bytes;
  }

  #admitSoon(schedule: (admit: () => void) => void = queueMicrotask): void {
    if (this.#due) return;
    this.#due = true;
    schedule(() => {
      this.#due = false;
      this.#admit();
    });
  }

  #admit(): void {
    if (!this.#sorted) {
      const size = ({ claim }: Waiting): number => Math.min(HEAVIEST, claim.size);
      this.#waiting = this.#arrivals.reverse().concat(this.#waiting);
      for (const each of this.#waiting) each.rank = each.signal.aborted ? -1 : each.claim.rank;
      this.#waiting.sort((a, b) => b.rank - a.rank || size(b) - size(a));
      this.#arrivals = [];
      this.#sorted = true;
      for (const claim of [...this.#inside.keys()]) this.#enter(claim);
    }
    let entered = 0;
    for (let next = this.#waiting.at(-1); next; next = this.#waiting.at(-1)) {
      if (!next.signal.aborted) {
        if ((this.#used[next.claim.rank] ?? 0) + weight(next.claim) > BUDGET) return;
        if (entered++ === MOST_IN_A_TURN) {
          this.#admitSoon(setImmediate);
          return;
        }
        this.#enter(next.claim);
      }
      this.#waiting.pop();
      this.waitingBytes -= next.claim.size;
      next.enter();
    }
  }
}
