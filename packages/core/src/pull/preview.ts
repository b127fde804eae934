import { isUntouched } from "../disk/stamp.ts";
import type { Emit, ModelReport } from "../model/events.ts";
import type { Plan, PlannedFile } from "../model/plan.ts";
import type { Settings } from "../model/settings.ts";
import { layoutFor } from "../publish/choose-layout.ts";
import type { PlannedModel } from "./plan-job.ts";
import { survey } from "./survey.ts";

/** A model as `weightlift plan` shows it. */
export interface Preview extends ModelReport, Pick<Plan, "skipped" | "advice"> {
  files: { path: string; size: number | null; cached: boolean }[];
}

/** A file is cached where its destination, the store or the shared cache has it. */
export async function preview({ declaration, plan }: PlannedModel, settings: Settings, emit: Emit): Promise<Preview> {
  const layout = layoutFor(declaration, plan);
  const { source, revision, skipped, advice } = plan;
  const tiered = settings.store !== undefined || settings.sharedCache !== undefined;
  const look = (): PlannedFile[] =>
    survey(layout, plan).findings.flatMap(({ at, file, placed }) =>
      placed && isUntouched(at, placed.seal) ? file : [],
    );
  const cached = new Set(
    tiered
      ? await (await import("../store/find-cached.ts")).findCached(plan.files, { layout, look }, settings, emit)
      : look(),
  );
  const files = plan.files.map((file) => ({
    path: file.path,
    size: file.size ?? null,
    cached: cached.has(file),
  }));
  return { source, revision, path: layout.modelPath(revision), files, skipped, advice };
}
