import { existsSync, renameSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { entryAt, Lease, namesIn, randomName, readState, unlessMissing } from "../../disk/index.ts";
import type { Inventory } from "../inventory.ts";
import { bytesIn, eventLoopYielder, takeInventory } from "../inventory.ts";
import type { StorePaths } from "../paths.ts";
import { isOwnName, makeFolders, storePaths } from "../paths.ts";
import type { Garbage, Policy, Reason } from "./choose-garbage.ts";
import { chooseGarbage, GRACE_MS } from "./choose-garbage.ts";

/** A lease or a temporary file that has not changed for so long has nobody behind it. */
const LITTER_AFTER_MS = 60_000;
const TRASH = ".trash";

export interface CollectOptions extends Policy {
  dryRun?: boolean;
  signal?: AbortSignal;
  /** It is called and awaited just before each model is removed. Pulls that begin meanwhile wait too. */
  onEvict?(model: Removal): unknown;
}

export interface Removal {
  /** It is absent for files that belong to no model. */
  source?: string;
  revision?: string;
  reason: Reason | "unreferenced" | "partial";
  /** The bytes that leave the store, and those of them that the disk gets back. */
  bytes: number;
  bytesFreed: number;
}

export interface Collection {
  removed: Removal[];
  spared: { source: string; revision: string; reason: "held" | "grace"; holders: string[] }[];
  bytesFreed: number;
  /** The bytes of the blobs that are left. */
  size: number;
}

/** Removes what a policy no longer keeps. It is safe beside any number of pulls and other collectors. */
export async function collect(root: string, options: CollectOptions): Promise<Collection> {
  const paths = storePaths(root);
  if (options.dryRun || !existsSync(paths.top)) return (await planCollection(paths, options, Date.now())).collection;
  makeFolders(paths);
  // While we have this lease, a pull that begins waits before it looks at any blob.
  const lease = await Lease.take(paths.gcLease, { signal: options.signal ?? new AbortController().signal });
  try {
    // The lease was just made, so its time is the present by the volume's own clock.
    const now = entryAt(paths.gcLease)?.mtimeMs ?? Date.now();
    const { inventory, garbage, partials, collection } = await planCollection(paths, options, now);
    const yieldToTimers = eventLoopYielder();
    // Files are first moved to the trash, because a rename is quick however large the file is.
    const discard = async (path: string): Promise<void> => {
      await yieldToTimers();
      lease.check();
      unlessMissing(() => renameSync(path, join(paths.folders.trash, randomName() + TRASH)));
    };
    const blobFiles = (ids: string[]): string[] => ids.flatMap((id) => [paths.blob(id), paths.stamp(id)]);
    for (const [index, { model, ids }] of garbage.models.entries()) {
      options.signal?.throwIfAborted();
      await options.onEvict?.(collection.removed[index] as Removal);
      for (const path of [paths.model(model.key), ...blobFiles(ids), paths.used(model.key)]) await discard(path);
    }
    for (const path of [...blobFiles(garbage.orphans), ...partials.keys()]) await discard(path);
    if (!options.only) for (const path of litterIn(paths, inventory, garbage, now)) await discard(path);
    return collection;
  } finally {
    lease.release();
    for (const name of namesIn(paths.folders.trash).filter((name) => name.endsWith(TRASH))) {
      await rm(join(paths.folders.trash, name), { recursive: true, force: true });
    }
  }
}

async function planCollection(paths: StorePaths, policy: Policy, now: number) {
  const inventory = await takeInventory(paths, now);
  const { blobs } = inventory;
  const partials = policy.only ? new Map<string, number>() : abandonedPartials(paths, inventory, policy, now);
  const partialBytes = [...partials.values()].reduce((sum, bytes) => sum + bytes, 0);
  const garbage = chooseGarbage(inventory, { ...policy, freeBytes: (policy.freeBytes ?? 0) - partialBytes }, now);
  const figures = (ids: string[]): Pick<Removal, "bytes" | "bytesFreed"> => ({
    bytes: bytesIn(blobs, ids),
    bytesFreed: bytesIn(
      blobs,
      ids.filter((id) => !blobs.get(id)?.linked),
    ),
  });
  const removed = garbage.models.map(
    ({ model: { source, revision }, reason, ids }): Removal => ({ source, revision, reason, ...figures(ids) }),
  );
  if (garbage.orphans.length > 0) removed.push({ reason: "unreferenced", ...figures(garbage.orphans) });
  const size = removed.reduce((left, { bytes }) => left - bytes, bytesIn(blobs, blobs.keys()));
  if (partials.size > 0) removed.push({ reason: "partial", bytes: partialBytes, bytesFreed: partialBytes });
  const collection: Collection = {
    removed,
    spared: garbage.spared.map(({ model: { source, revision, holders }, reason }) => ({
      source,
      revision,
      reason,
      holders,
    })),
    bytesFreed: removed.reduce((sum, { bytesFreed }) => sum + bytesFreed, 0),
    size,
  };
  return { inventory, garbage, partials, collection };
}

/** The folders of unfinished files that nobody is working on, with the room that each takes. */
function abandonedPartials(paths: StorePaths, { holds }: Inventory, policy: Policy, now: number): Map<string, number> {
  const held = new Set(holds.flatMap(({ ids }) => ids));
  const abandoned = new Map<string, number>();
  for (const id of namesIn(paths.folders.partial).filter((id) => isOwnName(id) && !held.has(id))) {
    const folder = paths.partial(id);
    const files = namesIn(folder).flatMap((name) => entryAt(join(folder, name)) ?? []);
    if (files.some(({ mtimeMs }) => now - mtimeMs < (policy.grace ?? GRACE_MS))) continue;
    // A partial file has its full length from the start, with holes where nothing has arrived.
    abandoned.set(
      folder,
      files.reduce((sum, { size, blocks }) => sum + Math.min(size, blocks * 512), 0),
    );
  }
  return abandoned;
}

/** The small files that processes and models have left behind. */
function litterIn(paths: StorePaths, { models, litter }: Inventory, garbage: Garbage, now: number): string[] {
  const gone = new Set(garbage.models.map(({ model }) => model));
  const kept = models.filter((model) => !gone.has(model));
  const [keys, revisions] = [new Set(kept.map(({ key }) => key)), new Set(kept.map(({ revision }) => revision))];
  const old = (folder: string, unwanted: (name: string, path: string) => boolean = () => true): string[] =>
    namesIn(folder)
      .filter(isOwnName)
      .filter((name) => now - (entryAt(join(folder, name))?.mtimeMs ?? now) > LITTER_AFTER_MS)
      .filter((name) => unwanted(name, join(folder, name)))
      .map((name) => join(folder, name));
  const { leases, trash, used, refs, models: records } = paths.folders;
  return [
    ...litter,
    ...old(leases, (_name, path) => path !== paths.gcLease),
    ...old(trash),
    ...old(records, (name) => name.endsWith(".tmp")),
    ...old(used, (name) => !keys.has(name)),
    ...old(refs, (_name, path) => !revisions.has(unlessMissing(() => readState(path)) ?? "")),
  ];
}
