// What `run --overlap` does so that its command does not get to a file too early, and what it says if that happens.
import { setTimeout as sleep } from "node:timers/promises";
import { WeightliftError } from "@weightlift/core";
import type { OwnSession } from "@weightlift/core/session";

/** The locks need the source's listing. A source that is slower than this does not hold up the command's imports. */
const MAX_WAIT_FOR_LOCKS_MS = 10_000;

export const NEVER_WAITED = "The command ended before the download did, and never waited for it.";
export const WAYS_TO_WAIT =
  "To wait for the files, call weightlift wait or an SDK's LazyDataResolver, load the model from the Hub cache by its " +
  "name, install the weightlift wheel beside vLLM or SGLang, or leave out --overlap.";

/**
 * Waits until the files that are on their way into the Hub cache are locked, because an engine that got to one earlier
 * would download it by itself. It gives whether a command can wait on those locks.
 */
export async function waitForLocks(session: OwnSession, warn: (message: string) => void): Promise<boolean> {
  const late = sleep(MAX_WAIT_FOR_LOCKS_MS, undefined, { ref: false });
  const { used = true, failure } = (await Promise.race([session.locked(), late])) ?? {};
  if (failure === undefined) return used;
  const risk = "A command that loads the model by its Hub name may download it a second time.";
  warn(`The Hub cache's files cannot be locked: ${failure}. ${risk}`);
  return false;
}

/** The error for a command that failed without joining the download. Whether it waited on a lock cannot be seen. */
export function endedWithoutWaiting(locks: boolean): WeightliftError {
  const unsure =
    "The command ended before the download did. It never waited for it, unless it loaded the model by name.";
  return new WeightliftError("CANCELLED", locks ? unsure : NEVER_WAITED, { hint: WAYS_TO_WAIT });
}
