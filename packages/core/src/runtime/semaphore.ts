import type { Priority } from "../model/index.ts";

const MiB = 1024 * 1024;
/** A file weighs its size, within these bounds. So a capacity of 1 GiB admits 512 tiny files, or 8 huge ones. */
const MIN_WEIGHT = 2 * MiB;
const MAX_WEIGHT = 128 * MiB;
/** Opening hundreds of files takes longer than a request, so the first files start before the rest are admitted. */
const MAX_ADMITTED_AT_ONCE = 32;

export interface AdmissionPolicy {
  /** Whether a file may enter. `used` is the weight of the files inside that are at least as urgent. */
  admits(used: number, weight: number, rank: number): boolean;
  /** Among files of one rank, those with a lower key go first. Equal keys keep the order of their arrival. */
  sortKey(size: number): number;
}

/** Admits files up to a total weight: small ones first, and large ones in the order in which they came. */
export function smallFirst(capacity: number): AdmissionPolicy {
  return { admits: (used, weight) => used + weight <= capacity, sortKey: (size) => Math.min(MAX_WEIGHT, size) };
}

interface Ticket {
  priority: Priority;
  signal: AbortSignal;
  weight: number;
  sortKey: number;
  /** The file's rank when the ticket was last sorted or counted. `priority.rank` may have changed since. */
  rank: number;
  enter(): void;
}

/** Bounds the files that are being worked on at once. An urgent file never waits for a less urgent one to end. */
export class PrioritySemaphore {
  /** The total size of the files that have yet to enter. */
  waitingBytes = 0;
  readonly #policy: AdmissionPolicy;
  readonly #minWeight: number;
  /** The queue is sorted so that its last ticket is the next to enter. */
  #queue: Ticket[] = [];
  #arrivals: Ticket[] = [];
  readonly #inside = new Set<Ticket>();
  /** The weight inside, by rank. */
  readonly #used = new Map<number, number>();
  #sorted = true;
  #scheduled = false;

  /** A greater `minWeight` admits fewer tiny files. */
  constructor(policy: AdmissionPolicy, minWeight = MIN_WEIGHT) {
    this.#policy = policy;
    this.#minWeight = Math.max(MIN_WEIGHT, minWeight);
  }

  get hasWaiters(): boolean {
    return this.#queue.length + this.#arrivals.length > 0;
  }

  /** Resolves when the file may enter, with the function that releases its place. A second release is ignored. */
  async acquire(priority: Priority, signal: AbortSignal): Promise<() => void> {
    const { size } = priority;
    const weight = Math.min(MAX_WEIGHT, Math.max(this.#minWeight, size));
    const ticket: Ticket = { priority, signal, weight, sortKey: this.#policy.sortKey(size), rank: 0, enter() {} };
    await new Promise<void>((enter) => {
      ticket.enter = enter;
      this.#arrivals.push(ticket);
      this.waitingBytes += size;
      this.reorder();
    });
    const release = (): void => {
      if (this.#inside.delete(ticket)) this.#count(ticket.rank, -weight);
      this.#admitSoon();
    };
    if (signal.aborted) release();
    signal.throwIfAborted();
    return release;
  }

  async run<T>(priority: Priority, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const release = await this.acquire(priority, signal);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Call it when a rank has changed, a signal has aborted, or the policy would admit more. */
  reorder(): void {
    this.#sorted = false;
    this.#admitSoon();
  }

  #count(rank: number, weight: number): void {
    const used = (this.#used.get(rank) ?? 0) + weight;
    if (used > 0) this.#used.set(rank, used);
    else this.#used.delete(rank);
  }

  /** The weight inside of this rank and of all more urgent ones. */
  #usedUpTo(rank: number): number {
    let sum = 0;
    for (const [each, weight] of this.#used) if (each <= rank) sum += weight;
    return sum;
  }

  #enter(ticket: Ticket): void {
    ticket.rank = ticket.priority.rank;
    this.#inside.add(ticket);
    this.#count(ticket.rank, ticket.weight);
  }

  #admitSoon(schedule: (admit: () => void) => void = queueMicrotask): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    schedule(() => {
      this.#scheduled = false;
      if (!this.#sorted) this.#sort();
      this.#admit();
    });
  }

  /** Cancelled files go to the front, so that they leave the queue at once. */
  #sort(): void {
    this.#queue = this.#arrivals.reverse().concat(this.#queue);
    this.#arrivals = [];
    for (const ticket of this.#queue) ticket.rank = ticket.signal.aborted ? -1 : ticket.priority.rank;
    this.#queue.sort((a, b) => b.rank - a.rank || b.sortKey - a.sortKey);
    this.#used.clear();
    for (const ticket of this.#inside) this.#enter(ticket);
    this.#sorted = true;
  }

  #admit(): void {
    let admitted = 0;
    for (let next = this.#queue.at(-1); next; next = this.#queue.at(-1)) {
      if (!next.signal.aborted) {
        const { rank } = next.priority;
        if (!this.#policy.admits(this.#usedUpTo(rank), next.weight, rank)) return;
        if (admitted++ === MAX_ADMITTED_AT_ONCE) {
          this.#admitSoon(setImmediate);
          return;
        }
        this.#enter(next);
      }
      this.#queue.pop();
      this.waitingBytes -= next.priority.size;
      next.enter();
    }
  }
}
