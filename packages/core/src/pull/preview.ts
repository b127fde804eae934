import type { ModelReport } from "../events.ts";
import type { Plan } from "../plan/plan.ts";
import type { PlannedModel } from "../plan/plan-job.ts";
import { layoutFor } from "../publish/choose-layout.ts";
import { isUntouched } from "../store/seal.ts";
import { survey } from "./survey.ts";

/** A model as `weightlift plan` shows it. */
export interface Preview extends ModelReport, Pick<Plan, "skipped" | "advice"> {
  files: { path: string; size: number | null; cached: boolean }[];
}

export function preview({ declaration, plan }: PlannedModel): Preview {
  const layout = layoutFor(declaration, plan);
  const { source, revision, skipped, advice } = plan;
  const files = survey(layout, plan).findings.map(({ file, at, placed }) => ({
    path: file.path,
    size: file.size ?? null,
    cached: placed !== undefined && isUntouched(at, placed.seal),
  }));
  return { source, revision, path: layout.modelPath(revision), files, skipped, advice };
}
