import { mkdirSync } from "node:fs";
import { join } from "node:path";

/** Builds every path of a store. A shared cache has the same layout. */
export function storePaths(root: string) {
  const top = join(root, "v1");
  const folders = {
    blobs: join(top, "blobs"),
    models: join(top, "models"),
    refs: join(top, "refs"),
    used: join(top, "used"),
    holds: join(top, "holds"),
    leases: join(top, "leases"),
    partial: join(top, "partial"),
    trash: join(top, "trash"),
  };
  const blob = (id: string): string => join(folders.blobs, id.slice(-2), id);
  return {
    root,
    top,
    folders,
    blob,
    stamp: (id: string): string => `${blob(id)}.json`,
    partial: (id: string): string => join(folders.partial, id),
    lease: (id: string): string => join(folders.leases, id),
    /** This marker file says that a replica waits for the blob whose lease another has. */
    wanted: (id: string): string => join(folders.leases, `${id}.wanted`),
    /** This marker file says that the blob is being written too slowly to be waited for. */
    slow: (id: string): string => join(folders.leases, `${id}.slow`),
    gcLease: join(folders.leases, "gc"),
    model: (key: string): string => join(folders.models, `${key}.json`),
    ref: (name: string): string => join(folders.refs, name),
    used: (key: string): string => join(folders.used, key),
  };
}

export type StorePaths = ReturnType<typeof storePaths>;

/** Anybody may have written a record on a shared volume, and its ids become paths, so their form is checked. */
export function isBlobId(id: unknown): id is string {
  return typeof id === "string" && /^[a-z0-9]+-[0-9a-f]{12,64}$/.test(id);
}

/** File servers and desktops leave things of their own in any folder, such as `.nfs0001`, `.DS_Store` or `@eaDir`. */
export function isOwnName(name: string): boolean {
  return /^[a-z0-9]/.test(name);
}

export function makeFolders({ folders }: StorePaths): void {
  for (const folder of Object.values(folders)) mkdirSync(folder, { recursive: true });
}
