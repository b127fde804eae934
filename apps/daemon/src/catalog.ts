import type { ListedModel, Removal } from "@weightlift/core/store";
import { listModels } from "@weightlift/core/store";
import { coalesce } from "./coalesce.ts";
import type { DeclaredStatus } from "./preloader.ts";

/** The store's models as of the last scan. Metrics and labels read this copy, since a scan walks the whole store. */
export class Catalog {
  models: ListedModel[] = [];
  size = 0;
  /** How long the last scan took. */
  scanMs = 0;
  /** The models that garbage collection is about to remove. They no longer count as ready. */
  evicting: Removal[] = [];
  readonly #store: string;

  constructor(store: string) {
    this.#store = store;
  }

  /** Resolves after a scan that began after this call. */
  readonly scan = coalesce(async () => {
    const began = performance.now();
    Object.assign(this, await listModels(this.#store));
    this.scanMs = performance.now() - began;
  });

  /** Gives the revision of each source that a pod would find here: the declared one, or else the one last used. */
  ready(declared: DeclaredStatus[]): Map<string, string> {
    const ready = new Map<string, string>();
    const models = this.models.filter(({ complete }) => complete);
    for (const { source, revision } of this.evicting) {
      const index = models.findLastIndex((model) => model.source === source && model.revision === revision);
      if (index >= 0) models.splice(index, 1);
    }
    for (const { source, revision } of models.reverse()) ready.set(source, revision);
    for (const { source, revision } of declared) if (revision && ready.has(source)) ready.set(source, revision);
    // A declared source that is not ready is left out, since the store may have only the configs of an older revision.
    for (const { source, state } of declared) if (state !== "ready") ready.delete(source);
    return ready;
  }
}
