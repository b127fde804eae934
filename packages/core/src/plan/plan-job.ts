import { setMaxListeners } from "node:events";
import type { Declaration, Job } from "../declare/declaration.ts";
import { toWeightliftError } from "../error.ts";
import type { Emit } from "../events.ts";
import { LazySource } from "../sources/lazy-source.ts";
import { makePlan } from "./make-plan.ts";
import type { Plan } from "./plan.ts";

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
  const planOne = async (declaration: Declaration): Promise<PlannedModel> => {
    const source = new LazySource(declaration, { settings: job.settings, signal, emit: options.emit });
    return { declaration, source, plan: await makePlan(declaration, source) };
  };
  try {
    return await Promise.all(job.declarations.map(planOne));
  } catch (error) {
    control.abort(error);
    throw toWeightliftError(error);
  }
}
