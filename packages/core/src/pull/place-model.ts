import { rmSync } from "node:fs";
import { dirname } from "node:path";
import { makeFolderBelow, refuseLinksBelow } from "../disk/files.ts";
import { Lease, LeaseLost } from "../disk/lease.ts";
import { isSharedVolume } from "../disk/machine.ts";
import { type ModelRecord, writeRecord } from "../disk/record.ts";
import type { Plan } from "../model/plan.ts";
import { askedRevision, requestKey } from "../plan/keys.ts";
import { missingShards } from "../plan/missing-shards.ts";
import { layoutFor } from "../publish/choose-layout.ts";
import type { Layout } from "../publish/layout.ts";
import type { ModelContext } from "./context.ts";
import { fill } from "./fill.ts";

/** Every start reads the record, so it holds no more of the files that were left out. */
const MAX_UNSELECTED = 1000;

/** Carries a plan out under its destination's lease, and writes the record that says it is done. */
export async function placeModel(plan: Plan, context: ModelContext): Promise<void> {
  const { declaration, settings, signal, emit } = context;
  const layout = layoutFor(declaration, plan);
  const { root, state } = layout;
  const folders = new Set(plan.files.map(({ path }) => dirname(layout.filePath(plan.revision, path))));
  for (const folder of folders) refuseLinksBelow(root, folder);
  layout.prepare();
  for (const folder of [state.records, state.partials, dirname(state.lease)]) makeFolderBelow(root, folder);
  context.announcer.planned(layout, plan);
  for (const message of plan.advice) emit({ event: "warning", message });

  const request = requestKey(declaration);
  await context.tiers?.hold({ ...plan, request }, layout);

  const before = layout.lastRecord()?.revision;
  const lease = await Lease.take(state.lease, {
    signal,
    onWait: (holder) => emit({ event: "waiting", message: `Waiting for ${holder}, which is filling ${root}.` }),
  });
  try {
    // The holder may have seen a later revision than we did, which our plan must not undo.
    const after = layout.lastRecord()?.revision;
    if (after !== before && after !== plan.revision) throw new LeaseLost(root);
    const sync = settings.sync || isSharedVolume(root);
    const files = await fill(
      plan,
      layout,
      { lease, sync, update: after !== undefined && after !== plan.revision },
      context,
    );
    lease.check();
    const { source, revision, single } = plan;
    const record: ModelRecord = {
      format: 1,
      source,
      request,
      asked: askedRevision(declaration),
      revision,
      single,
      files,
      unselected: declaration.pinned ? undefined : unselectedIn(plan),
    };
    complete(layout, record, plan, sync);
    await context.tiers?.completed({ ...record, whole: plan.whole }, (file) => layout.contentPath(revision, file));
  } catch (error) {
    // Whoever took the lease has also cleared our unfinished files away.
    throw signal.aborted || lease.held ? error : new LeaseLost(root);
  } finally {
    lease.release();
  }
  for (const message of missingShards(plan.files, (path) => layout.filePath(plan.revision, path))) {
    emit({ event: "warning", message });
  }
}

function unselectedIn({ whole, skipped }: Plan): ModelRecord["unselected"] {
  // A plan that was recalled from a cache does not say what it left out.
  const known = whole || skipped.length > 0;
  return known && skipped.length <= MAX_UNSELECTED ? skipped.map(({ path, size }) => ({ path, size })) : undefined;
}

function complete(layout: Layout, record: ModelRecord, plan: Plan, sync: boolean): void {
  writeRecord(layout.recordPath(record.revision), record, sync);
  layout.complete(record, plan.whole);
  rmSync(layout.state.journal, { force: true });
}
