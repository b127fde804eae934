/** Spreads a transport's connection slots over its threads. */
export class SlotThreads {
  readonly #threadOfSlot: number[] = [];
  readonly #slotCounts: number[] = [];

  /** Adds a slot on whichever of the first `threads` has the fewest, and returns its number. */
  add(threads: number): number {
    const counts = Array.from({ length: threads }, (_, thread) => this.#slotCounts[thread] ?? 0);
    const thread = counts.indexOf(Math.min(...counts));
    this.#slotCounts[thread] = (counts[thread] ?? 0) + 1;
    return this.#threadOfSlot.push(thread) - 1;
  }

  threadOf(slot: number): number {
    return this.#threadOfSlot[slot] ?? 0;
  }
}
