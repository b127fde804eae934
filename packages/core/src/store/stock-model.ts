import { setMaxListeners } from "node:events";
import type { PlacedFile } from "../disk/record.ts";
import { WeightliftError } from "../model/error.ts";
import type { Plan } from "../model/plan.ts";
import type { Priority } from "../model/priority.ts";
import { askedRevision, onceId, requestKey } from "../plan/keys.ts";
import type { ModelContext } from "../pull/context.ts";
import type { StorableFile } from "./blobs.ts";
import type { StoredModel } from "./models.ts";

/** Carries a plan out into the store alone. */
export async function stockModel(plan: Plan, context: ModelContext): Promise<StoredModel> {
  const { declaration, announcer, tiers } = context;
  const store = tiers?.store;
  if (!tiers || !store) throw new WeightliftError("INVALID_INPUT", "No store was given.", { hint: "Set --store." });
  const { source, revision, single, whole } = plan;
  const request = requestKey(declaration);
  const files = plan.files.map((file) => ({ ...file, id: file.id ?? onceId() }));
  await tiers.hold({ request, revision, files });
  if (store.unwritable && !files.every((file) => store.has(file))) throw store.unwritable;
  await tiers.reserve(files, store.paths.root);
  const blobs = new Map(files.map(({ path, id }) => [path, store.paths.blob(id)]));
  const filePath = (_revision: string, path: string): string => blobs.get(path) ?? "";
  announcer.planned({ replaces: true, modelPath: () => store.paths.root, filePath }, { ...plan, files });

  const engine = await context.engine();
  const control = new AbortController();
  const scope = { ...context, signal: AbortSignal.any([context.signal, control.signal]) };
  setMaxListeners(0, scope.signal);
  const stock = async (file: StorableFile): Promise<PlacedFile> => {
    const priority: Priority = {
      size: file.size ?? 0,
      get rank() {
        return context.rank();
      },
    };
    const work = async (): Promise<{ at: string; file: PlacedFile }> => {
      const began = performance.now();
      const stocked = await tiers.stock(file, priority, scope);
      announcer.placed(stocked.file, stocked.from, Math.round(performance.now() - began) / 1000);
      return { at: store.paths.blob(file.id), file: stocked.file };
    };
    return (await tiers.inTurn(file, priority, scope, () => engine.fileSlots.run(priority, scope.signal, work))).file;
  };
  const stop = (reason: unknown): [] => {
    control.abort(reason);
    engine.reorder();
    return [];
  };
  const placed = (await Promise.all(files.map((file) => stock(file).catch(stop)))).flat();
  scope.signal.throwIfAborted();
  const asked = askedRevision(declaration);
  const model: StoredModel = { format: 1, source, request, asked, revision, single, whole, files: placed };
  await tiers.completed(model, ({ path }) => filePath(revision, path));
  return model;
}
