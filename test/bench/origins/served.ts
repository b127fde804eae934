import type { LinkShape } from "../../support/origin/link.ts";
import type { Model } from "../model.ts";

export const CLOUD = { rate: 300e6, connectionRate: 50e6, requestMs: 30, newConnectionMs: 90 } satisfies LinkShape;
export const CLOUD_IN_WORDS = "300 MB/s in all, 50 MB/s a connection, 30 ms a request and 90 ms on a new connection";

/** A model on a running origin. */
export interface Served {
  model: Model;
  /** Its address for weightlift. */
  source: string;
  /** What a client needs to reach the origin and to trust it. */
  env: Record<string, string>;
  /** Drops connections and counts, so that every run meets the same origin. */
  reset(): Promise<void>;
}

/** Four times the ideal time on the cloud link, and enough to start Python in a scaled-down run. */
export function cutoffFor(model: Model): number {
  return Math.max(10, Math.round((4 * model.bytes) / CLOUD.rate));
}
