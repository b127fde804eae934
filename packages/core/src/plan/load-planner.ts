import type { makePlan } from "./make-plan.ts";

/** Loads `makePlan` on demand, since a model that is already in place needs neither patterns nor presets. */
export async function loadPlanner(): Promise<typeof makePlan> {
  return (await import("./make-plan.ts")).makePlan;
}
