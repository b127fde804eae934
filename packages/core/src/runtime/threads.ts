import { type TransferListItem, Worker, type WorkerOptions } from "node:worker_threads";
import { executableHost } from "./executable/host.ts";

/**
 * Starts the thread whose script is `NAME.entry.ts`. It gets none of this process's Node flags, so that a loader or
 * an `--import` that is meant for the user's program does not run again in the thread.
 */
export function startThread(name: string, options: WorkerOptions = {}): Worker {
  const script = executableHost.weightliftExecutable?.threadScript(name);
  if (script) return new Worker(script, { execArgv: [], ...options, eval: true });
  return new Worker(new URL(`./${name}.js`, import.meta.url), { execArgv: [], ...options });
}

/**
 * Starts a thread inside a program that is not ours. The thread does not get `NODE_OPTIONS`, because a preloaded
 * module, such as `weightlift/register` or a tracer, would run again in it and in every thread that it starts.
 */
export function startQuietThread(name: string, workerData: unknown, transferList: TransferListItem[] = []): Worker {
  const { NODE_OPTIONS: _flags, ...env } = process.env;
  // Without `stdout` and `stderr`, Node would open the program's standard streams and pass on what libraries print.
  return startThread(name, { workerData, transferList, env, stdout: true, stderr: true });
}
