import { join } from "node:path";
import { entryAt, namesIn } from "../disk/index.ts";
import { nowMs } from "../runtime/index.ts";
import type { HoldRecord } from "./holds.ts";
import { readHolds } from "./holds.ts";
import { findModel, idsOf, lastUse, readModel } from "./models.ts";
import type { StorePaths } from "./paths.ts";
import { isBlobId } from "./paths.ts";

export interface BlobEntry {
  bytes: number;
  /** A folder has a hard link to it, so removing it from the store frees nothing. */
  linked: boolean;
  storedAt: number;
}

/** One selection of one revision. */
export interface ModelEntry {
  key: string;
  source: string;
  revision: string;
  asked?: string;
  /** The ids of those of its blobs that are there. */
  ids: string[];
  complete: boolean;
  usedAt: number;
  holders: string[];
}

export interface Inventory {
  blobs: Map<string, BlobEntry>;
  /** The most recently used model comes first. */
  models: ModelEntry[];
  holds: HoldRecord[];
  /** The paths of holds that have expired, and of records that cannot be read. */
  litter: string[];
}

/**
 * Gives a function to await at each step of a long walk. It lets timers run now and then, so that leases are renewed.
 */
export function eventLoopYielder(): () => Promise<void> {
  let last = nowMs();
  return async () => {
    if (nowMs() - last < 100) return;
    await new Promise((resolve) => setTimeout(resolve));
    last = nowMs();
  };
}

/** Reads everything that a store contains. */
export async function takeInventory(paths: StorePaths, now: number): Promise<Inventory> {
  const yieldToTimers = eventLoopYielder();
  // Holds are read first. A pull notes its use before it gives its hold up, so one of the two is always seen.
  const { holds, expired: litter } = readHolds(paths, now);
  const blobs = new Map<string, BlobEntry>();
  for (const folder of namesIn(paths.folders.blobs)) {
    for (const id of namesIn(join(paths.folders.blobs, folder)).filter(isBlobId)) {
      const entry = entryAt(paths.blob(id));
      if (entry) blobs.set(id, { bytes: entry.size, linked: entry.nlink > 1, storedAt: entry.mtimeMs });
      await yieldToTimers();
    }
  }
  const models: ModelEntry[] = [];
  for (const name of namesIn(paths.folders.models).filter((name) => name.endsWith(".json"))) {
    const key = name.slice(0, -".json".length);
    const model = readModel(paths, key);
    await yieldToTimers();
    if (!model) {
      litter.push(paths.model(key));
      continue;
    }
    const { source, revision, files } = model;
    // A branch that has moved on no longer names this revision.
    const asked = findModel(paths, model)?.revision === revision ? model.asked : undefined;
    const owners = holds.filter((hold) => hold.key === key).map(({ owner }) => `process ${owner.pid} on ${owner.host}`);
    models.push({
      ...{ key, source, revision, asked },
      ids: idsOf(files).filter((id) => blobs.has(id)),
      complete: files.every(({ id }) => blobs.has(id ?? "")),
      usedAt: lastUse(paths, key),
      holders: [...new Set(owners)],
    });
  }
  return { blobs, models: models.sort((a, b) => b.usedAt - a.usedAt), holds, litter };
}

export function bytesIn(blobs: Map<string, BlobEntry>, ids: Iterable<string>): number {
  return [...ids].reduce((sum, id) => sum + (blobs.get(id)?.bytes ?? 0), 0);
}
