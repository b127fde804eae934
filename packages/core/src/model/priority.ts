/** Lower ranks go first: a file that someone waits for, then a pull that someone waits for, then preloading. */
export const RANKS = { wanted: 0, normal: 1, background: 2 } as const;

export interface Claim {
  /** It may change. Tell the engine when it does. */
  readonly rank: number;
  readonly size: number;
}
