import { Worker, type WorkerOptions } from "node:worker_threads";
import { host } from "./executable/host.ts";

/**
 * Starts the thread whose script is `NAME.entry.ts`. It takes none of the host's flags, so that a loader or an
 * `--import` meant for the host's own code does not run again in ours.
 */
export function startThread(name: string, options: WorkerOptions = {}): Worker {
  const script = host.weightliftExecutable?.threadScript(name);
  if (script) return new Worker(script, { execArgv: [], ...options, eval: true });
  return new Worker(new URL(`./${name}.js`, import.meta.url), { execArgv: [], ...options });
}
