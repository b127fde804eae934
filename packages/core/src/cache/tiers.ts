import { messageOf } from "../error.ts";
import type { PlannedFile } from "../plan/plan.ts";
import type { ModelContext } from "../pull/context.ts";
import type { Obtained, Order, Supply } from "../pull/obtain.ts";
import type { ModelRecord } from "../store/record.ts";
import { isStorable } from "./blobs.ts";
import { idsOf, modelKey, type StoredModel } from "./models.ts";
import { Store } from "./store.ts";

/** The caches that stand between one model's destination and its origin. */
export class Tiers {
  readonly store?: Store;
  readonly #context: ModelContext;
  #held?: string;
  #warned = false;

  /** With `daemonStore`, that store is read in the place of the `store` setting. */
  constructor(context: ModelContext, daemonStore?: string) {
    const root = daemonStore ?? context.settings.store;
    this.store = root === undefined ? undefined : new Store(root, daemonStore ? "daemon" : "store", context);
    this.#context = context;
  }

  /** The revision that was last stored for the declaration, where every one of its files is at hand. */
  async recall(): Promise<StoredModel | undefined> {
    const model = this.store?.recall();
    if (!model) return undefined;
    await this.hold(model);
    return model.files.every((file) => this.has(file)) ? model : undefined;
  }

  /** Keeps a model's files from being collected. Call it before looking at them. */
  async hold(model: Pick<ModelRecord, "request" | "revision"> & { files: PlannedFile[] }): Promise<void> {
    const key = modelKey(model);
    if (key === this.#held) return;
    this.#held = key;
    await this.store?.hold({ key, ids: idsOf(model.files) });
  }

  has(file: PlannedFile): boolean {
    return this.store?.has(file) === true;
  }

  /** Makes sure of room in the store for the files that a destination lacks. Gives those that take room there. */
  reserve(files: PlannedFile[]): PlannedFile[] {
    const { store } = this;
    if (!store) return files;
    if (!store.unwritable) store.reserve(files.filter(isStorable).filter((file) => !store.has(file)));
    if (this.#context.settings.link === "copy") return files;
    return files.filter((file) => !isStorable(file) || (store.unwritable && !store.has(file)));
  }

  /** A file under a temporary name at its destination, by way of the nearest cache that has it. */
  async obtain(file: PlannedFile, order: Order, context: ModelContext, origin: Supply): Promise<Obtained> {
    const { store } = this;
    if (!store || !isStorable(file)) return origin(order);
    const stocked = await store.stock(file, order.claim, context, origin);
    if (stocked) return store.handOn(stocked, order);
    if (!this.#warned) {
      const message = `The store ${store.paths.root} lacks ${file.path} and cannot be written to (${messageOf(store.unwritable)}). Downloading without it.`;
      context.emit({ event: "warning", message });
    }
    this.#warned = true;
    return origin(order);
  }

  /** Every file of the model is in place. */
  completed(model: StoredModel): void {
    this.store?.remember(model);
  }
}
