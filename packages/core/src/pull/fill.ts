import { type Lease, LeaseLost } from "../disk/lease.ts";
import { Partials } from "../disk/partials.ts";
import { noteInJournal, type PlacedFile } from "../disk/record.ts";
import { messageOf, systemCode, WeightliftError } from "../model/error.ts";
import { formatList } from "../model/format.ts";
import type { Plan } from "../model/plan.ts";
import type { Layout } from "../publish/layout.ts";
import { refuseObstacles } from "../publish/obstacles.ts";
import { sweep, sweepable } from "../publish/sweep.ts";
import { resealPlaced } from "./confirm.ts";
import type { ModelContext } from "./context.ts";
import { eachFile } from "./each-file.ts";
import { inBatches } from "./in-batches.ts";
import { type Obtained, obtain } from "./obtain.ts";
import { type Finding, survey } from "./survey.ts";

export interface FillOptions {
  lease: Lease;
  sync: boolean;
  /** The destination holds another revision. */
  update: boolean;
}

/**
 * Gets every file of a plan and gives it its name: at once in a new folder, and only when all are at hand where
 * they take the place of others, so that a failure leaves those whole.
 */
export async function fill(
  plan: Plan,
  layout: Layout,
  options: FillOptions,
  context: ModelContext,
): Promise<PlacedFile[]> {
  try {
    const files = await placeFiles(plan, layout, options, context);
    // Before any link is followed, since one into a volume that hangs would block this thread for good.
    await context.tiers?.checkLinks(layout);
    return await resealPlaced(layout, plan.revision, files, context);
  } catch (error) {
    // With the figures, where the rest does not fit.
    if (systemCode(error instanceof WeightliftError ? error.cause : error) === "ENOSPC") {
      await reserveRoom(survey(layout, plan).findings, layout, new Partials(layout.state.partials), context);
    }
    // Only a process that our lease did not keep out takes an unfinished file away.
    const taken = systemCode(error) === "ENOENT" && messageOf(error).includes(layout.state.partials);
    throw taken ? new LeaseLost(layout.root) : error;
  }
}

async function reserveRoom(
  findings: Finding[],
  layout: Layout,
  partials: Partials,
  context: ModelContext,
): Promise<void> {
  // In the Hub cache, files with the same content share one place.
  const lacking = [
    ...new Map(findings.filter(({ plausible }) => !plausible).map(({ at, file }) => [at, file])).values(),
  ];
  const missing = ((await context.tiers?.reserve(lacking, layout.root)) ?? lacking).map(
    ({ id, size = 0 }) => size - partials.bytesHeld(id),
  );
  context.space.reserve(
    context.declaration,
    layout.root,
    missing.reduce((sum, bytes) => sum + bytes, 0),
  );
}

/** A cache may turn out to hold the files, so with one nothing is known yet. */
async function expectDownloads(findings: Finding[], { source, tiers, engine }: ModelContext): Promise<void> {
  const sizes = findings.filter(({ plausible, twin }) => !plausible && !twin).map(({ file }) => file.size ?? Infinity);
  if (!tiers && sizes.length > 0) (await engine()).scheduler.expect(source.origin, sizes);
}

async function placeFiles(
  plan: Plan,
  layout: Layout,
  { lease, sync, update }: FillOptions,
  context: ModelContext,
): Promise<PlacedFile[]> {
  const { announcer, emit } = context;
  const { findings, stale } = survey(layout, plan);
  await expectDownloads(findings, context);
  const changing = findings
    .filter(({ plausible }) => !plausible)
    .map(({ file }) => layout.filePath(plan.revision, file.path));
  refuseObstacles(layout.root, changing, sweepable(layout.root, stale));
  const partials = new Partials(layout.state.partials);
  partials.keepOnly(new Set(plan.files.map(({ id }) => id)));
  await reserveRoom(findings, layout, partials, context);

  const staged =
    layout.replaces && (update || stale.length > 0 || findings.some((each) => each.occupied && !each.placed));
  const held: (Obtained & { seconds: number })[] = [];
  const note = (batch: typeof held): void => {
    lease.check();
    noteInJournal(
      layout.state.journal,
      batch.map(({ file }) => file),
    );
  };
  const publish = (batch: typeof held): void => {
    for (const { file, temporary } of batch) layout.publish(plan.revision, file, temporary);
    for (const { file, from, seconds } of batch) announcer.placed(file, from, seconds);
  };

  // Small files end many at a time, and share one look at the lease and one write to the journal.
  const publishSoon = inBatches((batch: typeof held) => {
    note(batch);
    publish(batch);
  });

  const files = await eachFile(findings, lease, context, async (finding, priority, scope) => {
    const began = performance.now();
    const obtained = await obtain(finding, { priority, partials, sync, staged }, scope);
    const ready = { ...obtained, seconds: Math.round(performance.now() - began) / 1000 };
    if (staged && obtained.temporary) held.push(ready);
    else await publishSoon(ready);
    return { at: (!staged && finding.at) || obtained.temporary || finding.at, file: obtained.file };
  });

  // Whatever needs room on the disk comes before the first change.
  note(held);
  // Stale files go first: one of them may stand where a new file needs a folder.
  const changed = sweep(layout.root, stale);
  publish(held);
  if (changed.length > 0) {
    emit({
      event: "warning",
      message: `No longer part of ${plan.source}, but kept because changed here: ${formatList(changed)}.`,
    });
  }
  partials.keepOnly(new Set());
  return files;
}
