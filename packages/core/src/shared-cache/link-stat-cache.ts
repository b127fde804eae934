import { constants, readlinkSync, rmSync, type Stats } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { entryAt, standIns } from "../disk/files.ts";
import type { FileStamp } from "../disk/stamp.ts";
import type { Layout } from "../publish/layout.ts";
import { type StorePaths, storePaths } from "../store/paths.ts";
import type { Volume } from "./volume.ts";
import type { Hit } from "./volume-helper.ts";

/** In the Hub cache, a snapshot's link leads to a blob, which is the link into the volume. */
const MAX_HOPS = 2;

/**
 * A destination's symlinks into a volume. Following one could block this thread for good, so until `close`, `statOf`
 * gives what the courier has seen behind it. A link that the courier has not vouched for seems to lead nowhere, and
 * is made anew.
 */
export class VouchedLinks {
  /** Several models may share a folder. */
  static readonly #open = new Set<VouchedLinks>();
  readonly #volume: Volume;
  readonly #paths: StorePaths;
  readonly #folders = new Set<string>();
  /** By the blob's path. */
  readonly #vouched = new Map<string, Hit>();

  constructor(volume: Volume) {
    this.#volume = volume;
    this.#paths = storePaths(volume.root);
  }

  /** The blobs that are taken to be there. */
  get hits(): Hit[] {
    return [...this.#vouched.values()];
  }

  /** Begins to answer for a destination. A link that is there counts where its blob is still the one that was linked. */
  watch(layout: Layout, hitFor: (id: string | undefined) => Hit | undefined): void {
    this.#folders.add(join(layout.root, sep));
    VouchedLinks.#open.add(this);
    standIns.add(VouchedLinks.#standIn);
    for (const { at, file } of layout.known()) {
      const hit = hitFor(file.id);
      if (hit && isSame(hit.seal, file.seal) && this.#blobBehind(at) === this.#paths.blob(hit.id)) this.vouch(hit);
    }
  }

  vouch(hit: Hit): void {
    this.#vouched.set(this.#paths.blob(hit.id), hit);
  }

  withdraw(id: string): void {
    this.#vouched.delete(this.#paths.blob(id));
  }

  /** For a volume that is down: a server would hang on these. */
  remove(layout: Layout): void {
    this.#vouched.clear();
    for (const { at } of layout.known()) if (this.#blobBehind(at)) rmSync(at, { force: true });
  }

  close(): void {
    VouchedLinks.#open.delete(this);
  }

  static #standIn(path: string): { stats?: Stats } | undefined {
    let answer: { stats?: Stats } | undefined;
    for (const links of VouchedLinks.#open) {
      const blob = [...links.#folders].some((folder) => path.startsWith(folder)) && links.#blobBehind(path);
      if (!blob) continue;
      const seal = links.#volume.failure ? undefined : links.#vouched.get(blob)?.seal;
      const entry = seal && entryAt(path);
      if (entry) {
        const mode = constants.S_IFREG | 0o444;
        return { stats: Object.assign(entry, { mode, size: seal.bytes, mtimeMs: seal.mtimeMs }) };
      }
      answer = {};
    }
    return answer;
  }

  #blobBehind(path: string): string | undefined {
    for (let at = path, hops = 0; hops < MAX_HOPS; hops++) {
      const target = targetOf(at);
      if (target === undefined) break;
      at = resolve(dirname(at), target);
      if (at.startsWith(this.#paths.folders.blobs + sep)) return at;
    }
    return undefined;
  }
}

function targetOf(path: string): string | undefined {
  try {
    return entryAt(path)?.isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    // It is no link that could be followed, and `statOf` will say why.
    return undefined;
  }
}

function isSame(a: FileStamp, b: FileStamp): boolean {
  return a.bytes === b.bytes && a.mtimeMs === b.mtimeMs;
}
