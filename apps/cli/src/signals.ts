import { constants } from "node:os";
import { WeightliftError } from "@weightlift/core";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Returns the exit status that a shell gives to a process that this signal has killed. */
export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

export function stoppedBySignal(name: NodeJS.Signals): WeightliftError {
  return new WeightliftError("CANCELLED", `Stopped by ${name}.`, { hint: "Progress is kept for the next run." });
}

/**
 * Runs `work` with a signal that aborts on SIGINT, SIGTERM or SIGHUP, and sets the exit status to 128 + n. The
 * work then saves its progress; a second signal ends the process at once.
 */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const control = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    process.exitCode = statusAfter(name);
    if (control.signal.aborted) process.exit();
    control.abort(stoppedBySignal(name));
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(control.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}
