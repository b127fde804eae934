import type { Emit, Engine, Plan, Job as PullJob } from "@weightlift/core";
import { bytesOf, planJob, planOf, startPull, WeightliftError } from "@weightlift/core";
import { findBlob, isStorable, storePaths } from "@weightlift/core/store";
import type { HeldResult } from "./job.ts";

export interface PullToStoreOptions {
  engine: Engine;
  signal: AbortSignal;
  emit: Emit;
  rank(): number;
  /** Is given the plan before its `plan` event, with the function that has some of its blobs fetched first. */
  onPlan(plan: Plan, order: (blobs: string[]) => void): void;
  /** Collects garbage until the disk has this many bytes free. It gives false where that cannot be done. */
  makeRoom(bytes: number): Promise<boolean>;
}

/** Pulls a job's one model into the store, which is the job's `baseDir`. If it does not fit, others are evicted. */
export async function pullToStore(job: PullJob, options: PullToStoreOptions): Promise<HeldResult> {
  try {
    return await pullOnce(job, options);
  } catch (error) {
    if (!(error instanceof WeightliftError) || error.code !== "DISK") throw error;
    if (!(await options.makeRoom(await bytesLacking(job, options)))) throw error;
    return pullOnce(job, options);
  }
}

async function pullOnce(job: PullJob, options: PullToStoreOptions): Promise<HeldResult> {
  const { engine, signal, emit, rank } = options;
  const onPlan = (plan: Plan): void => options.onPlan(plan, pull.order);
  const pull = startPull(intoStore(job), { engine, signal, emit, rank, onPlan, hold: true });
  const report = await pull.done;
  // The record is taken out, since a job that is held keeps its pull in memory.
  const record = pull.records.pop();
  if (!record) throw new Error("The pull ended without a model.");
  return { report, plan: planOf(record), release: () => void pull.release() };
}

/**
 * Makes the store the destination, and not a cache on the way. A daemon asks no other daemon, and does not warm the
 * page cache, since it runs no inference.
 */
function intoStore(job: PullJob): PullJob {
  const { baseDir: path, settings } = job;
  const sharedCache = settings.sharedCache === path ? undefined : settings.sharedCache;
  return {
    ...job,
    declarations: job.declarations.map((declaration) => ({ ...declaration, destination: { layout: "store", path } })),
    settings: { ...settings, store: undefined, daemon: undefined, warm: false, sharedCache },
  };
}

async function bytesLacking(job: PullJob, { signal, emit }: PullToStoreOptions): Promise<number> {
  const files = (await planJob(job, { signal, emit })).flatMap(({ plan }) => plan.files);
  const paths = storePaths(job.baseDir);
  return bytesOf(files.filter((file) => !isStorable(file) || !findBlob(paths, file, "size")));
}
