import type { Job as PullJob } from "@weightlift/core/model/declaration";
import { WeightliftError } from "@weightlift/core/model/error";
import type { Emit } from "@weightlift/core/model/events";
import { bytesOf } from "@weightlift/core/model/plan";
import { startPull } from "@weightlift/core/pull/start-pull";
import { findBlob, isStorable } from "@weightlift/core/store/blobs";
import { planOf, type StoredModel } from "@weightlift/core/store/models";
import { storePaths } from "@weightlift/core/store/paths";
import type { Engine } from "@weightlift/core/transfer/engine";
import type { Stocked } from "./job.ts";

export interface StockOptions {
  engine: Engine;
  signal: AbortSignal;
  emit: Emit;
  rank(): number;
  /** Collects garbage until the disk has this many bytes free. False where that cannot be done. */
  makeRoom(bytes: number): Promise<boolean>;
}

/** Pulls a job's one model into the store, which is the job's `baseDir`. One that does not fit displaces others. */
export async function stock(job: PullJob, options: StockOptions): Promise<Stocked> {
  try {
    return await pullOnce(job, options);
  } catch (error) {
    if (!(error instanceof WeightliftError) || error.code !== "DISK") throw error;
    if (!(await options.makeRoom(await bytesLacking(job, options)))) throw error;
    return pullOnce(job, options);
  }
}

async function pullOnce(job: PullJob, { engine, signal, emit, rank }: StockOptions): Promise<Stocked> {
  const stored: StoredModel[] = [];
  const pull = startPull(job, { engine, signal, emit, rank, hold: true, storeOnly: (model) => stored.push(model) });
  const report = await pull.done;
  const model = stored.pop();
  if (!model) throw new Error("The pull ended without a model.");
  return { report, plan: planOf(model), release: () => void pull.release() };
}

async function bytesLacking(job: PullJob, { signal, emit }: StockOptions): Promise<number> {
  const { planJob } = await import("@weightlift/core/pull/plan-job");
  const files = (await planJob(job, { signal, emit })).flatMap(({ plan }) => plan.files);
  const paths = storePaths(job.baseDir);
  return bytesOf(files.filter((file) => !isStorable(file) || !findBlob(paths, file, "size")));
}
