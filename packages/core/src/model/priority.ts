/**
 * Lower ranks go first: a file that someone waits for, then files that were asked for in an order, then a pull that
 * someone waits for, then preloading.
 */
export const RANKS = { wanted: 0, ordered: 1, normal: 2, background: 3 } as const;

/** The rank of the file at this position of an order. It grows from `RANKS.ordered`, and stays below `RANKS.normal`. */
export function rankInOrder(position: number): number {
  return RANKS.ordered + position / (position + 1);
}

/** What decides a file's place in a queue. */
export interface Priority {
  /** See `RANKS`. It may change while the file waits. Call `Engine.reorder` when it does. */
  readonly rank: number;
  readonly size: number;
}
