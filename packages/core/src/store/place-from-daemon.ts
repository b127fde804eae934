import type { Plan } from "../model/plan.ts";
import type { ModelContext } from "../pull/context.ts";
import { placeModel } from "../pull/place-model.ts";
import { Tiers } from "./tiers.ts";

/** Links a plan's files from a daemon's store, to which nothing is written. What it lacks comes from the origin. */
export function placeFromDaemon(plan: Plan, store: string, context: ModelContext): Promise<void> {
  const tiers = new Tiers(context, store);
  return placeModel(plan, { ...context, tiers }).finally(() => tiers.close());
}
