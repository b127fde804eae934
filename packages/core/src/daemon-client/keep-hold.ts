import { setTimeout as sleep } from "node:timers/promises";
import type { DoneStream } from "./job-stream.ts";
import { followJob } from "./job-stream.ts";
import type { JobRequest } from "./protocol.ts";

const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 60_000;

/**
 * A client that cannot write to the store has the daemon hold its model, by keeping the job's stream open. A daemon
 * that was restarted knows nothing of that, and is asked again. Gives the function that ends the hold.
 */
export function keepHold(daemon: string, request: JobRequest, first?: DoneStream): () => void {
  const control = new AbortController();
  const { signal } = control;
  let stream = first;
  const keep = async (): Promise<void> => {
    for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(MAX_WAIT_MS, waitMs * 2)) {
      stream ??= await followJob(daemon, request, { signal, background: true }).catch(() => undefined);
      if (signal.aborted) return stream?.close();
      await stream?.closed;
      stream = undefined;
      await sleep(waitMs, undefined, { signal, ref: false });
    }
  };
  keep().catch(() => {});
  return () => {
    control.abort();
    stream?.close();
  };
}
