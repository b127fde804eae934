import { redact, WeightliftError } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import { formatSeconds } from "../model/format.ts";
import { pause, untilAborted } from "../runtime/abort.ts";
import { backoff, classifyFault, TransientError } from "./faults.ts";

/** How long a first attempt may stay silent. It doubles with each silent one, for a server that is merely slow. */
const FIRST_SILENCE_MS = 5000;
const LONGEST_SILENCE_MS = 120_000;
const LATE_MS = 500;
const FREEZES_EXCUSED = 3;

export function allowedSilence(silentAttempts: number): number {
  return Math.min(LONGEST_SILENCE_MS, FIRST_SILENCE_MS * 2 ** silentAttempts);
}

export function gaveUp(what: string, retryFor: number, reason: string): WeightliftError {
  return new WeightliftError(
    "UNAVAILABLE",
    `Could not ${what}: ${reason}. No progress for ${formatSeconds(retryFor / 1000)}.`,
    {
      hint: "Check the network and the source, or wait longer with --retry-for. What has been downloaded is kept.",
    },
  );
}

export function announceRetry(emit: Emit, what: string, fault: TransientError, waitMs: number): void {
  const seconds = Math.round(waitMs) / 1000;
  const when = waitMs > 0 ? `Trying again in ${formatSeconds(seconds)}` : "Trying again";
  emit({ event: "retry", message: redact(`Could not ${what}: ${fault.message}. ${when}.`), seconds });
}

/**
 * Calls `silent` after `ms`, unless the function that it gives is called first. A timer that comes late shows that
 * this process stood still, with the answer perhaps waiting to be read, so that time begins again.
 */
function watchSilence(ms: number, on: { frozen(ms: number): void; silent(): void }): () => void {
  let since = performance.now();
  let freezes = 0;
  const timer = setTimeout(() => {
    const passed = performance.now() - since;
    if (passed - ms < LATE_MS || ++freezes > FREEZES_EXCUSED) return on.silent();
    on.frozen(passed);
    since += passed;
    timer.refresh();
  }, ms);
  return () => clearTimeout(timer);
}

/** Runs `attempt` until it succeeds, fails for good, or has got nowhere for `retryFor` milliseconds. */
export async function retry<T>(
  what: string,
  attempt: (signal: AbortSignal) => Promise<T>,
  { retryFor, signal, emit }: { retryFor: number; signal: AbortSignal; emit: Emit },
): Promise<T> {
  let deadline = performance.now() + retryFor;
  let silences = 0;
  for (let failures = 1; ; failures++) {
    signal.throwIfAborted();
    const control = new AbortController();
    const cancel = (): void => control.abort(signal.reason);
    signal.addEventListener("abort", cancel);
    const limit = Math.min(allowedSilence(silences), Math.max(1000, deadline - performance.now()));
    const endWatch = watchSilence(limit, {
      frozen(ms) {
        deadline += ms;
      },
      silent() {
        silences++;
        control.abort(new TransientError(`no answer within ${formatSeconds(limit / 1000)}`));
      },
    });
    let fault: TransientError;
    try {
      return await untilAborted(attempt(control.signal), control.signal);
    } catch (error) {
      const sorted = classifyFault(error);
      if (!(sorted instanceof TransientError)) throw sorted ?? error;
      fault = sorted;
    } finally {
      endWatch();
      signal.removeEventListener("abort", cancel);
    }
    const left = deadline - performance.now();
    if (left <= 0) throw gaveUp(what, retryFor, fault.message);
    if (fault.waitMs !== undefined && fault.waitMs > left) {
      throw gaveUp(what, retryFor, `${fault.message} and asks for a wait of ${formatSeconds(fault.waitMs / 1000)}`);
    }
    const wait = backoff(failures, fault);
    announceRetry(emit, what, fault, wait);
    // The last try is at the deadline.
    await pause(Math.min(wait, left), signal);
  }
}
