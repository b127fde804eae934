import type { Removal } from "@weightlift/core/store/gc/collect";
import { type ListedModel, listModels } from "@weightlift/core/store/list-models";
import type { DeclaredStatus } from "./preloader.ts";

/** What the store held at the last look. Metrics and labels read this, since a look walks the whole store. */
export class Catalog {
  models: ListedModel[] = [];
  size = 0;
  /** How long that look took. */
  lookMs = 0;
  /** What a collection is about to remove. */
  leaving: Removal[] = [];
  readonly #store: string;
  #last: Promise<unknown> = Promise.resolve();
  #next?: Promise<void>;

  constructor(store: string) {
    this.#store = store;
  }

  /** Resolves after a look that began after this call. Calls that come during a look share the next one. */
  look(): Promise<void> {
    this.#next ??= this.#last.then(async () => {
      this.#next = undefined;
      const began = performance.now();
      Object.assign(this, await listModels(this.#store));
      this.lookMs = performance.now() - began;
    });
    this.#last = this.#next.catch(() => {});
    return this.#next;
  }

  /** The revision of each source that a pod would find here: the declared one, or else the one last used. */
  ready(declared: DeclaredStatus[]): Map<string, string> {
    const ready = new Map<string, string>();
    const models = this.models.filter(({ complete }) => complete);
    for (const { source, revision } of this.leaving) {
      const index = models.findLastIndex((model) => model.source === source && model.revision === revision);
      if (index >= 0) models.splice(index, 1);
    }
    for (const { source, revision } of models.reverse()) ready.set(source, revision);
    for (const { source, revision } of declared) if (revision && ready.has(source)) ready.set(source, revision);
    // What is stored of such a source may be just the configs of an older revision.
    for (const { source, state } of declared) if (state !== "ready") ready.delete(source);
    return ready;
  }
}
