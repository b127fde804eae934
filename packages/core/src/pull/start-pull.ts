import { setMaxListeners } from "node:events";
import { FreeSpace } from "../disk/free-space.ts";
import type { Job } from "../model/declaration.ts";
import { toWeightliftError, WeightliftError } from "../model/error.ts";
import type { Report } from "../model/events.ts";
import { formatSeconds } from "../model/format.ts";
import { RANKS } from "../model/priority.ts";
import type { Volume } from "../shared-cache/volume.ts";
import { LazySource } from "../sources/lazy-source.ts";
import type { Engine } from "../transfer/engine.ts";
import { Announcer } from "./announcer.ts";
import type { Pull, PullOptions } from "./pull-handle.ts";
import { pullModel } from "./pull-model.ts";
import { Readiness } from "./readiness.ts";
import { Tracker } from "./tracker.ts";

/** Puts every model of a job on disk, all at the same time. The first that fails stops the others. */
export function startPull(job: Job, options: PullOptions = {}): Pull {
  const { declarations, settings } = job;
  /** The files that did not pass through this machine's memory on their way. */
  const cold: string[] = [];
  const tracker = new Tracker((event) => {
    if (settings.warm && event.event === "file" && event.from !== "origin") cold.push(event.path);
    options.emit?.(event);
  });
  const control = new AbortController();
  const { signal } = control;
  setMaxListeners(0, signal);

  let engine = options.engine;
  const loadEngine = async (): Promise<Engine> => {
    const { Engine } = await import("../transfer/engine.ts");
    signal.throwIfAborted();
    engine ??= new Engine(settings);
    return engine;
  };
  const roots = declarations.map(({ destination }) => destination.path);
  const readiness = new Readiness(job.baseDir, roots, () => engine?.reorder());
  const stop = (reason: unknown): void => {
    control.abort(toWeightliftError(reason));
    engine?.reorder();
  };

  let volume: Volume | undefined;
  const releases: (() => void | Promise<void>)[] = [];
  const release = async (): Promise<void> => {
    await Promise.allSettled(releases.splice(0).map(async (each) => each()));
    volume?.close();
  };

  async function run(): Promise<Report> {
    const { emit } = tracker;
    for (const message of job.warnings) emit({ event: "warning", message });
    if (settings.sharedCache !== undefined && declarations.length > 0) {
      volume = new (await import("../shared-cache/volume.ts")).Volume(settings.sharedCache, settings, emit);
    }
    const shared = {
      volume,
      settings,
      signal,
      emit,
      space: new FreeSpace(),
      engine: loadEngine,
      repair: options.repair === true,
      storeOnly: options.storeOnly,
      hold: options.hold === true,
      onRelease: (each: () => void | Promise<void>): void => void releases.push(each),
    };
    const rank = options.rank ?? ((): number => RANKS.normal);
    const models = declarations.map((declaration, index) => {
      const announcer = new Announcer(tracker.addModel(), readiness, index);
      return pullModel({ ...shared, declaration, announcer, rank, source: new LazySource(declaration, shared) });
    });
    // Each model is awaited even after a failure, so that its progress is saved and its lease given back.
    const results = await Promise.all(models.map((model) => model.then(() => true, stop)));
    const failed = !results.every(Boolean);
    if (failed || !options.hold) await release();
    if (failed) throw signal.reason;
    // What has been copied into a store needs no hold on the volume.
    if (options.storeOnly) volume?.close();
    else if (cold.length > 0) await (await import("./warm.ts")).warm(cold);
    volume?.finish();
    return tracker.report();
  }

  const endWatch = watchLimits(options.signal, settings.timeout, stop);
  const done = Promise.resolve()
    .then(run)
    .catch((thrown) => {
      const error = toWeightliftError(thrown);
      readiness.fail(error);
      throw error;
    })
    .finally(() => {
      endWatch();
      tracker.stop();
      if (engine !== options.engine) engine?.rest();
    });
  const settled = done.then(
    () => {},
    () => {},
  );
  const writtenBack = async (): Promise<void> => {
    const failure = await volume?.written();
    const message = `The shared cache ${settings.sharedCache} could not be filled: ${failure}.`;
    if (failure) tracker.emit({ event: "warning", message });
  };
  let idle: Promise<void> | undefined;
  return {
    done,
    get idle() {
      idle ??= settled.then(writtenBack);
      return idle;
    },
    waitFor: (path) => readiness.waitFor(path),
    release: () => settled.then(release),
  };
}

/** Calls `stop` when the caller cancels or the time is up, until the function that it gives is called. */
function watchLimits(
  signal: AbortSignal | undefined,
  timeout: number | undefined,
  stop: (reason: unknown) => void,
): () => void {
  const cancel = (): void => {
    const hint = "Progress is kept for the next run.";
    const reason: unknown = signal?.reason;
    stop(
      reason instanceof WeightliftError
        ? reason
        : new WeightliftError("CANCELLED", "The download was cancelled.", { hint }),
    );
  };
  const timeUp = (): void => {
    const message = `The download did not finish within the timeout of ${formatSeconds((timeout ?? 0) / 1000)}.`;
    stop(new WeightliftError("UNAVAILABLE", message, { hint: "Raise --timeout, or run again: progress is kept." }));
  };
  const timer = timeout === undefined ? undefined : setTimeout(timeUp, Math.min(timeout, 2 ** 31 - 1));
  if (signal?.aborted) cancel();
  signal?.addEventListener("abort", cancel);
  return () => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
  };
}
