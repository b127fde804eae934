// What `run --overlap` does so that its command does not get to a file too early, and what it says if that happens.
import { setTimeout as sleep } from "node:timers/promises";
import { WeightliftError } from "@weightlift/core";
import type { OwnSession } from "@weightlift/core/session";

/** The locks need the source's listing. A source that is slower than this does not hold up the command's imports. */
const MAX_WAIT_FOR_LOCKS_MS = 10_000;
/** The download's thread may be blocked by a disk that hangs, and the run must still end. */
const MAX_WAIT_FOR_ANSWER_MS = 2000;

/**
 * Waits until the files that are on their way into the Hub cache are locked, because an engine that got to one earlier
 * would download it by itself.
 */
export async function waitForLocks(session: OwnSession, warn: (message: string) => void): Promise<void> {
  const failure = await Promise.race([session.locked(), sleep(MAX_WAIT_FOR_LOCKS_MS, undefined, { ref: false })]);
  const risk = "A command that loads the model by its Hub name may download it a second time.";
  if (failure) warn(`The Hub cache's files cannot be locked: ${failure}. ${risk}`);
}

/** Explains the end of a command that never joined the session, unless it waited on a lock or the download is over. */
export async function explainEarlyEnd(session: OwnSession): Promise<WeightliftError | undefined> {
  const unawaited = await Promise.race([session.isUnawaited(), sleep(MAX_WAIT_FOR_ANSWER_MS, false, { ref: false })]);
  if (!unawaited) return undefined;
  return new WeightliftError("CANCELLED", "The command ended before the download did, and never waited for it.", {
    hint:
      "To wait for the files, call weightlift wait or an SDK's LazyDataResolver, load the model from the Hub cache by " +
      "its name, install the weightlift wheel beside vLLM or SGLang, or leave out --overlap.",
  });
}
