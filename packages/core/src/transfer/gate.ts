const MiB = 1024 * 1024;
const BUDGET = 1024 * MiB;
/** So at most 512 tiny files are open at once, or 8 huge ones. */
const LIGHTEST = 2 * MiB;
const HEAVIEST = 128 * MiB;

/** Lower ranks go first: a file that someone waits for, then a pull that someone waits for, then preloading. */
export const RANKS = { wanted: 0, normal: 1, background: 2 } as const;

export interface Claim {
  /** It may change. Tell the engine when it does. */
  readonly rank: number;
  readonly size: number;
}

interface Waiting {
  claim: Claim;
  signal: AbortSignal;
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
  readonly #inside = new Set<Claim>();
  #sorted = true;
  #due = false;

  /** Runs `work` when it is this file's turn. */
  async through<T>(claim: Claim, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    await new Promise<void>((enter) => {
      this.#arrivals.push({ claim, signal, enter });
      this.waitingBytes += claim.size;
      this.reorder();
    });
    try {
      signal.throwIfAborted();
      return await work();
    } finally {
      this.#inside.delete(claim);
      this.#admitSoon();
    }
  }

  /** Call it when a rank has changed or a signal has aborted. */
  reorder(): void {
    this.#sorted = false;
    this.#admitSoon();
  }

  #admitSoon(): void {
    if (this.#due) return;
    this.#due = true;
    queueMicrotask(() => {
      this.#due = false;
      this.#admit();
    });
  }

  #admit(): void {
    if (!this.#sorted) {
      const rank = ({ claim, signal }: Waiting): number => (signal.aborted ? -1 : claim.rank);
      const size = ({ claim }: Waiting): number => Math.min(HEAVIEST, claim.size);
      this.#waiting = this.#arrivals.reverse().concat(this.#waiting);
      this.#waiting.sort((a, b) => rank(b) - rank(a) || size(b) - size(a));
      this.#arrivals = [];
      this.#sorted = true;
    }
    // Files of a later rank do not count against an earlier one, which so never waits for them to end.
    const used = [0, 0, 0];
    const charge = (claim: Claim): void => {
      for (let rank = claim.rank; rank < used.length; rank++) used[rank] = (used[rank] ?? 0) + weight(claim);
    };
    for (const claim of this.#inside) charge(claim);
    for (let next = this.#waiting.at(-1); next; next = this.#waiting.at(-1)) {
      if (!next.signal.aborted) {
        if ((used[next.claim.rank] ?? 0) + weight(next.claim) > BUDGET) return;
        this.#inside.add(next.claim);
        charge(next.claim);
      }
      this.#waiting.pop();
      this.waitingBytes -= next.claim.size;
      next.enter();
    }
  }
}
