import { join } from "node:path";

/**
 * The environment of a `pull --json` whose patience with a listing is not under test. With a model on disk a source
 * gets 3 seconds, which a busy machine can use up, and the pull then keeps the old revision. Here it gets ten times that.
 */
export const SLOW_START = { NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "slow-start.cjs"))}` };

/** Whether a retry was for a server's silence, which a busy machine can cause in any test. */
export function isSilence(message: string): boolean {
  return /stalled for|no answer within/.test(message);
}
