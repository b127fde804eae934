import type { Settings } from "../declare/declaration.ts";
import type { Emit, ModelReport } from "../events.ts";
import type { Plan } from "../plan/plan.ts";
import type { PlannedModel } from "../plan/plan-job.ts";
import { layoutFor } from "../publish/choose-layout.ts";
import { isUntouched } from "../store/seal.ts";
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
  const cached = tiered
    ? await (await import("../cache/find-cached.ts")).findCached(plan.files, settings, emit)
    : undefined;
  // The destination may have links into a volume that does not answer.
  const findings = cached?.volumeDown ? [] : survey(layout, plan).findings;
  const inPlace = new Set(
    findings.filter(({ at, placed }) => placed && isUntouched(at, placed.seal)).map(({ file }) => file),
  );
  const files = plan.files.map((file) => ({
    path: file.path,
    size: file.size ?? null,
    cached: inPlace.has(file) || cached?.ids.has(file.id) === true,
  }));
  return { source, revision, path: layout.modelPath(revision), files, skipped, advice };
}
