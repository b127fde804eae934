import type { PlannedFile, Tier } from "../model/index.ts";
import { messageOf } from "../model/index.ts";
import type {
  Get,
  GetOptions,
  Prepare,
  Provider,
  ProviderFactory,
  PullScope,
  Staging,
  VerifiedFile,
  Writer,
} from "../provider/index.ts";
import type { StorableFile } from "./blobs.ts";
import { isStorable } from "./blobs.ts";
import { Store } from "./store.ts";

/** Serves files from a store. What the store lacks is ingested from the next provider on its way to the destination. */
export class StoreProvider implements Provider {
  readonly name: Tier;
  readonly contents: Store;
  readonly #scope: Pick<PullScope, "settings" | "emit">;
  #warned = false;

  constructor(store: Store, scope: Pick<PullScope, "settings" | "emit">) {
    this.name = store.name;
    this.contents = store;
    this.#scope = scope;
  }

  has(file: PlannedFile): boolean {
    return this.contents.has(file);
  }

  async prepare(files: PlannedFile[], _into: Staging, next: Prepare): Promise<PlannedFile[]> {
    const store = this.contents;
    const incoming = await next(files.filter((file) => !store.has(file)));
    if (!store.unwritable) store.reserve(incoming);
    if (this.#scope.settings.link === "copy") return files;
    return store.unwritable ? incoming : incoming.filter((file) => !isStorable(file));
  }

  get(file: PlannedFile, into: Staging, options: GetOptions, next: Get): Promise<VerifiedFile> {
    if (!isStorable(file)) return next(file, into, options);
    const found = this.contents.find(file);
    if (found) return this.#materialize(found, into, options.signal);
    const throughStore: Staging = {
      folder: into.folder,
      // A later provider may link straight into the destination. If we have an unverified blob, we hash ours instead.
      linkPath: this.has(file) ? undefined : into.linkPath,
      write: (_file, signal, writer) => this.#write(file, into, signal, writer),
    };
    return next(file, throughStore, options);
  }

  release(): void {
    this.contents.release();
  }

  async #write(file: StorableFile, into: Staging, signal: AbortSignal, writer: Writer): Promise<VerifiedFile> {
    const store = this.contents;
    const blob = await (store.unwritable ? store.confirm(file, signal) : store.ingest(file, signal, writer));
    if (blob) return this.#materialize(blob, into, signal);
    const why = messageOf(store.unwritable);
    const message = `The store ${store.paths.root} lacks ${file.path} and cannot be written to (${why}). Going on without it.`;
    if (!this.#warned) this.#scope.emit({ event: "warning", message });
    this.#warned = true;
    return into.write(file, signal, writer);
  }

  #materialize(blob: VerifiedFile, into: Staging, signal: AbortSignal): Promise<VerifiedFile> {
    return into.write(blob.file, signal, (workspace) => this.contents.materialize(blob, workspace));
  }
}

export function storeFactory(root: string, scope: PullScope): ProviderFactory {
  return { providerFor: (declaration) => new StoreProvider(new Store(root, declaration, scope), scope) };
}
