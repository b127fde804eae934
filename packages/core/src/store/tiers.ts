import { LeaseLost } from "../disk/lease.ts";
import type { ModelRecord, PlacedFile } from "../disk/record.ts";
import { messageOf } from "../model/error.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { Priority } from "../model/priority.ts";
import type { Layout } from "../publish/layout.ts";
import type { OnDisk } from "../publish/on-disk.ts";
import type { ModelContext } from "../pull/context.ts";
import { fromOrigin, type Obtained, type Order, type Supply } from "../pull/obtain.ts";
import { SharedCache } from "../shared-cache/shared-cache.ts";
import { isStorable } from "./blobs.ts";
import { idsOf, modelKey, type StoredModel } from "./models.ts";
import { Store } from "./store.ts";

/** Smaller files are taken from a slow volume all the same. */
const CONTEST_FROM_BYTES = 64 * 1024;

/** The caches that stand between one model's destination and its origin: first the store, then the shared cache. */
export class Tiers {
  readonly store?: Store;
  readonly #shared?: SharedCache;
  readonly #context: ModelContext;
  #held?: string;
  /** The record that a tier has already, and that need not be written to it again. */
  #recalled?: { tier?: Store | SharedCache; key: string };
  #warned = false;

  /** With `daemonStore`, that store is read in the place of the `store` setting. */
  constructor(context: ModelContext, daemonStore?: string) {
    const root = daemonStore ?? context.settings.store;
    this.store = root === undefined ? undefined : new Store(root, daemonStore ? "daemon" : "store", context);
    // One folder as both would have the store wait for the leases of our own courier.
    const volume = !daemonStore && context.volume?.root === root ? undefined : context.volume;
    this.#shared = volume && new SharedCache(volume, context);
    this.#context = context;
  }

  /** The revision that was last stored for the declaration, where every one of its files is at hand. */
  async recall(): Promise<StoredModel | undefined> {
    for (const tier of [this.store, this.#shared]) {
      const model = await tier?.recall();
      if (model) await this.hold(model);
      if (!model?.files.every((file) => this.#shared?.has(file) || this.store?.mayHave(file))) continue;
      this.#recalled = { tier, key: modelKey(model) };
      if (!this.store) this.#shared?.measureAhead(model.files);
      return model;
    }
    return undefined;
  }

  /** Keeps a model's files from being collected. Call it before looking at them, in a cache or in `layout`. */
  async hold(
    model: Pick<ModelRecord, "request" | "revision"> & { files: PlannedFile[] },
    layout?: Layout,
  ): Promise<void> {
    const key = modelKey(model);
    if (key !== this.#held) {
      this.#held = key;
      await Promise.all([this.store?.hold({ key, ids: idsOf(model.files) }), this.#shared?.hold(key, model.files)]);
    }
    if (layout) this.#shared?.watchLinks(layout);
  }

  /** The pull of the model is over. What it holds stays held. */
  close(): void {
    this.#shared?.close();
  }

  has(file: PlannedFile): boolean {
    return this.#shared?.has(file) || this.store?.has(file) === true;
  }

  /** Prepares for the files that `folder` lacks, and refuses where the store has no room. Gives those that take room in `folder`. */
  async reserve(files: PlannedFile[], folder: string): Promise<PlannedFile[]> {
    const { store } = this;
    const shared = this.#shared;
    const unstored = files.filter((file) => !store?.has(file));
    await shared?.weigh(unstored, folder);
    const incoming = shared?.links && !shared.contest ? unstored.filter((file) => !shared.has(file)) : unstored;
    const stores = store && !store.unwritable;
    if (stores) store.reserve(incoming.filter(isStorable).filter((file) => !store.mayHave(file)));
    if (this.#context.settings.link === "copy") return files;
    return stores ? incoming.filter((file) => !isStorable(file)) : incoming;
  }

  /** Runs the work on a missing file when replicas that share a cache have agreed who downloads it. */
  inTurn<T extends { at: string; file: PlacedFile }>(
    file: PlannedFile,
    priority: Priority,
    context: ModelContext,
    work: () => Promise<T>,
  ): Promise<T> {
    return this.#shared && isStorable(file) && !this.has(file)
      ? this.#shared.inTurn(file, priority, context, work)
      : work();
  }

  /** A file under a temporary name at its destination, by way of the nearest cache that has it. */
  async obtain(file: PlannedFile, order: Order, context: ModelContext): Promise<Obtained> {
    const deliver: Deliver = (supply, scope) => this.#throughStore(file, order, scope, supply);
    return (
      (await this.#contested(file, context, deliver)) ??
      (this.store?.has(file) ? undefined : await this.#shared?.link(file, order, context)) ??
      deliver(this.#supply(file, context), context)
    );
  }

  /** Puts a file into the store, and no further. */
  async stock(file: PlannedFile & { id: string }, priority: Priority, context: ModelContext): Promise<Obtained> {
    const deliver: Deliver = async (supply, scope) =>
      (await this.store?.stock(file, priority, scope, supply)) ?? Promise.reject(this.store?.unwritable);
    return (await this.#contested(file, context, deliver)) ?? deliver(this.#supply(file, context), context);
  }

  /** Where the volume has gone since links into it were made, removes them and has the model placed again. */
  async checkLinks(layout: Layout): Promise<void> {
    if (!this.#shared || (await this.#shared.linksWork())) return;
    this.#shared.watchLinks(layout);
    throw new LeaseLost(layout.root);
  }

  /** Every file of the model is in place, each at `pathOf(file)`. */
  async completed(model: StoredModel, pathOf: (file: PlacedFile) => string): Promise<void> {
    const { store } = this;
    const shared = this.#shared;
    // Files without a version get new ids each time that they are stored.
    const known = this.#recalled?.key === modelKey(model) && !this.#context.storeOnly ? this.#recalled.tier : undefined;
    if (known !== store && (this.#context.storeOnly || model.files.some((file) => store?.has(file))))
      store?.remember(model);
    if (known !== shared || !model.files.every((file) => shared?.has(file))) await shared?.remember(model, pathOf);
  }

  /** Offers a model that was in place already to a shared cache that lacks some of it. */
  async refill({ layout, record }: OnDisk): Promise<void> {
    const shared = this.#shared;
    if (!shared || record.files.filter(isStorable).every((file) => shared.has(file))) return;
    await shared.remember(record, (file) => layout.contentPath(record.revision, file));
  }

  async #contested(file: PlannedFile, context: ModelContext, deliver: Deliver): Promise<Obtained | undefined> {
    const shared = this.#shared;
    if (!shared?.contest || !shared.has(file) || (file.size ?? 0) < CONTEST_FROM_BYTES || this.store?.has(file)) return;
    return shared.contest.enter(context, (scope, gained) => deliver(fromOrigin(file, scope, { gained }), scope));
  }

  #supply(file: PlannedFile, context: ModelContext): Supply {
    return async (order) => (await this.#shared?.copy(file, order, context)) ?? fromOrigin(file, context)(order);
  }

  async #throughStore(file: PlannedFile, order: Order, context: ModelContext, supply: Supply): Promise<Obtained> {
    const { store } = this;
    if (!store || !isStorable(file)) return supply(order);
    const stocked = await store.stock(file, order.priority, context, supply);
    if (stocked) {
      this.#shared?.noteLink(file, store.paths.root);
      return store.handOn(stocked, order);
    }
    const why = messageOf(store.unwritable);
    const message = `The store ${store.paths.root} lacks ${file.path} and cannot be written to (${why}). Going on without it.`;
    if (!this.#warned) context.emit({ event: "warning", message });
    this.#warned = true;
    return supply(order);
  }
}

type Deliver = (supply: Supply, scope: ModelContext) => Promise<Obtained>;
