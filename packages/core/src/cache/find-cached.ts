import type { Declaration, Settings } from "../declare/declaration.ts";
import type { Emit } from "../events.ts";
import type { Plan, PlannedFile } from "../plan/plan.ts";
import { findBlob, isStorable } from "./blobs.ts";
import { findModel, planOf, questionOf } from "./models.ts";
import { storePaths } from "./paths.ts";
import { Volume } from "./shared/volume.ts";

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
    model = await volume.ask("recall", question);
    volume.close();
  }
  return model && planOf(model);
}

/** The ids of those files that the store or the shared cache has. It writes to neither. */
export async function findCached(
  files: PlannedFile[],
  settings: Settings,
  emit: Emit,
): Promise<{ ids: Set<string | undefined>; volumeDown: boolean }> {
  const { store, sharedCache, verify } = settings;
  const storable = files.filter(isStorable);
  const stored = store === undefined ? [] : storable.filter((file) => findBlob(storePaths(store), file, verify));
  const volume = sharedCache === undefined ? undefined : new Volume(sharedCache, settings, emit);
  const shared = await volume?.ask("look", storable);
  volume?.close();
  return {
    ids: new Set([...stored, ...(shared?.hits ?? [])].map(({ id }) => id)),
    volumeDown: Boolean(volume && !shared),
  };
}
