import type { Declaration } from "../model/declaration.ts";
import type { Emit } from "../model/events.ts";
import type { Plan, PlannedFile } from "../model/plan.ts";
import type { Settings } from "../model/settings.ts";
import type { Layout } from "../publish/layout.ts";
import { VouchedLinks } from "../shared-cache/link-stat-cache.ts";
import { recallFrom } from "../shared-cache/recall.ts";
import { Volume } from "../shared-cache/volume.ts";
import { findBlob, isStorable } from "./blobs.ts";
import { findModel, planOf, questionOf } from "./models.ts";
import { storePaths } from "./paths.ts";

/** The plan that the store, or else the shared cache, has on record for a declaration. It writes to neither. */
export async function planFromCache(
  declaration: Declaration,
  settings: Settings,
  emit: Emit,
): Promise<Plan | undefined> {
  const { store, sharedCache } = settings;
  const question = questionOf(declaration);
  let model = store === undefined ? undefined : findModel(storePaths(store), question);
  if (!model && sharedCache !== undefined) {
    const volume = new Volume(sharedCache, settings, emit);
    model = await recallFrom(volume, question);
    volume.close();
  }
  return model && planOf(model);
}

/** Those files that the store or the shared cache has, or that `look` finds at the destination. It writes nothing. */
export async function findCached(
  files: PlannedFile[],
  destination: { layout: Layout; look(): PlannedFile[] },
  settings: Settings,
  emit: Emit,
): Promise<PlannedFile[]> {
  const { store, sharedCache, verify } = settings;
  const storable = files.filter(isStorable);
  const stored = store === undefined ? [] : storable.filter((file) => findBlob(storePaths(store), file, verify));
  if (sharedCache === undefined) return [...stored, ...destination.look()];
  const volume = new Volume(sharedCache, settings, emit);
  const hits = new Set((await volume.ask("look", storable))?.hits.map(({ id }) => id));
  volume.close();
  // What the destination's links lead to is among the hits.
  const links = new VouchedLinks(volume);
  try {
    links.watch(destination.layout, () => undefined);
    return [...stored, ...storable.filter(({ id }) => hits.has(id)), ...destination.look()];
  } finally {
    links.close();
  }
}
