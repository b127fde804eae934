import { constants } from "node:os";
import { WeightliftError } from "@weightlift/core/model/error";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs `work` with a signal that aborts on SIGINT, SIGTERM or SIGHUP, and sets the exit status to 128 + n. The
 * work then saves its progress; a second signal ends the process at once.
 */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const control = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[name];
    if (control.signal.aborted) process.exit();
    control.abort(
      new WeightliftError("CANCELLED", `Stopped by ${name}.`, { hint: "Progress is kept for the next run." }),
    );
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(control.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}
