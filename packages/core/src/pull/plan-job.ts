import { setMaxListeners } from "node:events";
import type { Declaration, Job } from "../model/declaration.ts";
import { toWeightliftError } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import type { Plan } from "../model/plan.ts";
import { refuseClash, type Writes } from "../plan/clashes.ts";
import { makePlan } from "../plan/make-plan.ts";
import { layoutFor } from "../publish/choose-layout.ts";
import { findOnDisk } from "../publish/on-disk.ts";
import { LazySource } from "../sources/lazy-source.ts";

export interface PlannedModel {
  declaration: Declaration;
  source: LazySource;
  plan: Plan;
}

/** Lists every model of a job, and writes nothing. The first that fails stops the others. */
export async function planJob(job: Job, options: { signal: AbortSignal; emit: Emit }): Promise<PlannedModel[]> {
  const control = new AbortController();
  const signal = AbortSignal.any([control.signal, options.signal]);
  setMaxListeners(0, signal);
  for (const message of job.warnings) options.emit({ event: "warning", message });
  const planOffline = async (declaration: Declaration): Promise<Plan | undefined> =>
    (await planFromDisk(declaration)) ??
    (await import("../store/find-cached.ts")).planFromCache(declaration, job.settings, options.emit);
  const planOne = async (declaration: Declaration): Promise<PlannedModel> => {
    const source = new LazySource(declaration, { settings: job.settings, signal, emit: options.emit });
    const known = source.offlineReason && !declaration.pinned ? await planOffline(declaration) : undefined;
    return { declaration, source, plan: known ?? (await makePlan(declaration, source)) };
  };
  try {
    const models = await Promise.all(job.declarations.map(planOne));
    const writes = models.map(writesOf);
    for (const [index, later] of writes.entries())
      for (const earlier of writes.slice(0, index)) refuseClash(earlier, later);
    return models;
  } catch (error) {
    control.abort(error);
    throw toWeightliftError(error);
  }
}

function writesOf({ declaration, plan }: PlannedModel): Writes {
  const layout = layoutFor(declaration, plan);
  const ids = new Map(plan.files.map(({ path, id }) => [layout.filePath(plan.revision, path), id]));
  return { source: plan.source, ids };
}

async function planFromDisk(declaration: Declaration): Promise<Plan | undefined> {
  const { selectFromDisk } = await import("../publish/known-listing.ts");
  const listed = await selectFromDisk(declaration);
  const record = (listed ?? findOnDisk(declaration))?.record;
  if (!record) return undefined;
  const { source, revision, single = false } = record;
  const files = record.files.map(({ seal: _seal, adopted: _adopted, ...file }) => file);
  return {
    source,
    revision,
    files,
    single,
    whole: false,
    skipped: listed?.skipped ?? [],
    advice: listed?.advice ?? [],
  };
}
