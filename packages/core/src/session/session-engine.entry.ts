// The thread of one attempt at a pull. The parsers, vendor SDKs and buffers all live here, and go when it ends.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { loadJob } from "../declare/load-job.ts";
import { errorFrom, toWeightliftError } from "../model/error.ts";
import type { PullEvent } from "../model/events.ts";
import { startPull } from "../pull/start-pull.ts";
import type { EngineData, FromEngine, ToEngine } from "./attempt.ts";

const port = parentPort as MessagePort;
const send = (message: FromEngine): void => port.postMessage(message);

async function work({ input, startedAt, cwd }: EngineData): Promise<void> {
  // Threads share one current folder, but each has its own `process`, which is what `path.resolve` asks.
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

  // Messages that came before this listener have waited in the port.
  const stopped = new Promise<void>((resolve) => {
    port.on("message", (message: ToEngine) => {
      if ("stop" in message) {
        control.abort(errorFrom(message.stop));
        return resolve();
      }
      pull.waitFor(message.path).then(
        (path) => send({ event: "answer", id: message.id, path }),
        (error) => {
          const answer = (): void =>
            send({ event: "answer", id: message.id, error: toWeightliftError(error).toJSON() });
          // If the whole pull is failing, that news goes first.
          setImmediate(answer);
        },
      );
    });
  });

  let holding = false;
  try {
    const report = await pull.done;
    const endedAt = Date.now();
    const seconds = Math.max(report.seconds, (endedAt - startedAt) / 1000);
    const snapshots = report.models
      .filter((_model, index) => job.declarations[index]?.destination.layout === "hub-cache")
      .map((model) => model.path);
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

work(workerData)
  .catch((error) => send({ event: "failed", error: toWeightliftError(error).toJSON() }))
  // In a thread, this ends only the thread.
  .finally(() => process.exit());
