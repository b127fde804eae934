import type { TransferListItem, Worker } from "node:worker_threads";
import { startThread } from "../runtime/threads.ts";

/**
 * Starts a thread inside a program that is not ours. `NODE_OPTIONS` stays behind, because a preloaded module, such
 * as `weightlift/register` or a tracer, would run again in the thread and in each of its own.
 */
export function startQuietThread(name: string, workerData: unknown, transferList: TransferListItem[] = []): Worker {
  const { NODE_OPTIONS: _hosts, ...env } = process.env;
  // Without `stdout` and `stderr`, Node would open the host's standard streams and pass on what libraries print.
  return startThread(name, { workerData, transferList, env, stdout: true, stderr: true });
}
