import type { Inventory, ModelEntry } from "../inventory.ts";
import { bytesIn } from "../inventory.ts";

/** A server that was started after a plain pull has this long to open its files. */
export const GRACE_MS = 3_600_000;

export interface Policy {
  maxAge?: number;
  keepRevisions?: number;
  maxSize?: number;
  /** Also remove the least recently used models until the disk has gained this many bytes. */
  freeBytes?: number;
  /** A model that was used within this time stays, whatever the other limits say. */
  grace?: number;
  /** Remove just these models, and leave alone what belongs to no model. */
  only?(model: ModelEntry): boolean;
}

export type Reason = "max_age" | "keep_revisions" | "max_size" | "space" | "rm";

export interface Garbage {
  /** The models to remove, in the order in which they were chosen, each with the blobs that go with it. */
  models: { model: ModelEntry; reason: Reason; ids: string[] }[];
  /** Blobs that no model names. */
  orphans: string[];
  /** The models that would go, were they not held or within their grace period. */
  spared: { model: ModelEntry; reason: "held" | "grace" }[];
}

/** Decides what to remove, without touching the disk. */
export function chooseGarbage({ blobs, models, holds }: Inventory, policy: Policy, now: number): Garbage {
  const { maxAge = Infinity, keepRevisions = Infinity, maxSize = Infinity, freeBytes = 0, grace = GRACE_MS } = policy;
  const users = new Map<string, number>();
  for (const id of [...models, ...holds].flatMap(({ ids }) => ids)) users.set(id, (users.get(id) ?? 0) + 1);
  const garbage: Garbage = { models: [], orphans: [], spared: [] };
  let size = bytesIn(blobs, blobs.keys());
  let freed = 0;
  const drop = (ids: string[]): string[] => {
    size -= bytesIn(blobs, ids);
    freed += bytesIn(
      blobs,
      ids.filter((id) => !blobs.get(id)?.linked),
    );
    return ids;
  };
  const judged = new Set<ModelEntry>();
  const take = (model: ModelEntry, reason: Reason): void => {
    if (judged.has(model)) return;
    judged.add(model);
    if (model.holders.length > 0) garbage.spared.push({ model, reason: "held" });
    else if (grace > 0 && now - model.usedAt < grace) garbage.spared.push({ model, reason: "grace" });
    else {
      for (const id of model.ids) users.set(id, (users.get(id) ?? 0) - 1);
      garbage.models.push({ model, reason, ids: drop(model.ids.filter((id) => users.get(id) === 0)) });
    }
  };

  if (policy.only) {
    for (const model of models.filter(policy.only)) take(model, "rm");
    return garbage;
  }
  const orphans = [...blobs].filter(([id, { storedAt }]) => !users.has(id) && now - storedAt >= grace);
  garbage.orphans = drop(orphans.map(([id]) => id));
  const oldestFirst = models.toReversed();
  for (const model of oldestFirst) if (now - model.usedAt >= maxAge) take(model, "max_age");
  const revisions = new Map<string, string[]>();
  for (const model of models) {
    const newer = revisions.get(model.source) ?? [];
    if (!newer.includes(model.revision)) newer.push(model.revision);
    revisions.set(model.source, newer);
    if (newer.indexOf(model.revision) >= keepRevisions) take(model, "keep_revisions");
  }
  for (const model of oldestFirst) if (size > maxSize) take(model, "max_size");
  for (const model of oldestFirst) if (freed < freeBytes) take(model, "space");
  return garbage;
}
