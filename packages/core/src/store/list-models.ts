import { bytesIn, takeInventory } from "./inventory.ts";
import { storePaths } from "./paths.ts";

export interface ListedModel {
  source: string;
  revision: string;
  files: number;
  /** Its bytes, including those that it shares with other models. */
  size: number;
  /** Every file of the selection is in the store. */
  complete: boolean;
  /** The time of its last use, in ISO 8601. */
  lastUse: string;
  holders: string[];
}

/** The models of a store, the most recently used first, and the bytes of all its blobs. It writes nothing. */
export async function listModels(root: string): Promise<{ models: ListedModel[]; size: number }> {
  const { blobs, models } = await takeInventory(storePaths(root), Date.now());
  return {
    models: models.map(({ source, revision, ids, complete, usedAt, holders }) => ({
      ...{ source, revision, files: ids.length, size: bytesIn(blobs, ids), complete },
      lastUse: new Date(usedAt).toISOString(),
      holders,
    })),
    size: bytesIn(blobs, blobs.keys()),
  };
}
