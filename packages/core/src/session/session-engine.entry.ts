// The thread of one attempt at a pull. The parsers, vendor SDKs and buffers all live here, and are freed when it ends.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { loadJob } from "../declare/index.ts";
import type { PullEvent } from "../model/index.ts";
import { errorFrom, toWeightliftError } from "../model/index.ts";
import { startPull } from "../pull/index.ts";
import type { RpcReply } from "../runtime/index.ts";
import { rpcServer } from "../runtime/index.ts";
import type { AttemptApi, AttemptData } from "./attempt.ts";
import type { SessionNotice } from "./session.ts";

const port = parentPort as MessagePort;
const send = (message: SessionNotice | RpcReply): void => port.postMessage(message);

/**
 * If the whole pull has failed, the `failed` notice must arrive before the reply to a call. A waiter that tries again
 * at once then finds the attempt marked as failed, and starts a new one.
 */
async function rethrowAfterNotice(error: unknown): Promise<never> {
  await new Promise((next) => setImmediate(next));
  throw toWeightliftError(error);
}

async function runAttempt({ input, startedAt, cwd }: AttemptData): Promise<void> {
  // Threads share one working folder. Each has its own `process` object, though, and `path.resolve` asks that.
  if (cwd) process.cwd = () => cwd;
  const job = await loadJob(input);
  const { artifacts, settings, baseDir } = job;
  send({ event: "loaded", artifacts, settings });

  const paths = new Set<string>();
  const warnings: string[] = [];
  const emit = (event: PullEvent): void => {
    if (event.event === "file") paths.add(event.path);
    if (event.event === "warning") warnings.push(event.message);
    send(event);
  };
  const control = new AbortController();
  const pull = startPull(job, { emit, signal: control.signal, hold: true });

  const stopped = new Promise<void>((resolve) => {
    const api: AttemptApi = {
      waitFor: (path) => pull.waitFor(path).catch(rethrowAfterNotice),
      locked: () => pull.locked(),
      lockWasAwaited: () => pull.lockWasAwaited(),
      files: () => pull.files().catch(rethrowAfterNotice),
      order: (paths) => pull.order(paths),
      stop(reason) {
        control.abort(errorFrom(reason));
        resolve();
      },
    };
    // Calls that came before this listener have been queued in the port.
    port.on("message", rpcServer(api, send));
  });

  let holding = false;
  try {
    const report = await pull.done;
    const endedAt = Date.now();
    const seconds = Math.max(report.seconds, (endedAt - startedAt) / 1000);
    const { snapshots } = pull;
    const completion = { report: { ...report, seconds }, baseDir, snapshots, paths: [...paths], warnings, endedAt };
    send({ event: "complete", completion });
    holding = Boolean(settings.store ?? settings.sharedCache ?? settings.daemon);
  } catch (error) {
    send({ event: "failed", error: toWeightliftError(error).toJSON() });
  }
  await pull.idle;
  if (holding) {
    send({ event: "idle", holding });
    await stopped;
  }
  await pull.release();
}

runAttempt(workerData)
  .catch((error) => send({ event: "failed", error: toWeightliftError(error).toJSON() }))
  // In a thread, this ends only the thread.
  .finally(() => process.exit());
