import type { Emit, Report } from "../model/events.ts";
import type { StoredModel } from "../store/models.ts";
import type { Engine } from "../transfer/engine.ts";

export interface PullOptions {
  emit?: Emit;
  /** Cancels the pull, which then fails with `CANCELLED` once its progress is saved. */
  signal?: AbortSignal;
  /** Keep what the pull uses in a store or shared cache from being collected, until `release`. */
  hold?: boolean;
  /** An engine to share with other pulls. Whoever made it lets it rest. */
  engine?: Engine;
  /** The pull's rank in a shared engine; see `RANKS`. */
  rank?(): number;
  /** Hash the files that are on disk instead of believing their records, and fetch those that are wrong. */
  repair?: boolean;
  /** Fill the `store` and no destination. It is given each model's record once every file is stored. */
  storeOnly?(model: StoredModel): void;
}

/** A pull under way, as `startPull` gives it. Everything here rejects with a `WeightliftError` only. */
export interface Pull {
  /** Settles when every file is verified and in place, or the pull has failed. */
  done: Promise<Report>;
  /**
   * Moves a file, or every file below a folder, to the front, and gives its absolute path once it is in place. A
   * relative path starts at the job's `baseDir`. One that is not in the plan is `NOT_FOUND`.
   */
  waitFor(path: string): Promise<string>;
  /**
   * Resolves after `done` has settled and the shared cache has been filled. Another process does that, and keeps
   * this one alive only where `idle` has been read.
   */
  readonly idle: Promise<void>;
  /** Ends the `hold`. */
  release(): Promise<void>;
}
