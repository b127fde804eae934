/** Lower ranks go first: a file that someone waits for, then a pull that someone waits for, then preloading. */
export const RANKS = { wanted: 0, normal: 1, background: 2 } as const;

/** What decides a file's place in a queue. */
export interface Priority {
  /** One of `RANKS`. It may change while the file waits. Call `Engine.reorder` when it does. */
  readonly rank: number;
  readonly size: number;
}
