import { rmdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import type { PlacedAt, Stat } from "../../disk/index.ts";
import { entryAt, isUntouched, stepsTo } from "../../disk/index.ts";

/** A file that has been changed since we placed it belongs to the user. */
function ownershipOf(root: string, { at, file }: PlacedAt, stat: Stat): "ours" | "changed" | "foreign" {
  const entry = entryAt(at);
  const linked = stepsTo(root, dirname(at)).some((folder) => entryAt(folder)?.isSymbolicLink());
  if (file.adopted || !entry || entry.isDirectory() || linked) return "foreign";
  const dangling = entry.isSymbolicLink() && !stat(at);
  return dangling || isUntouched(at, file.seal, stat) ? "ours" : "changed";
}

/** The paths that `sweep` would remove. */
export function sweepable(root: string, stale: PlacedAt[], stat: Stat): Set<string> {
  return new Set(stale.filter((each) => ownershipOf(root, each, stat) === "ours").map(({ at }) => at));
}

/**
 * Removes files that we placed and no longer want, and the folders that this empties. It gives the changed files, which
 * stay.
 */
export function sweep(root: string, stale: PlacedAt[], stat: Stat): string[] {
  const changed: string[] = [];
  for (const { at, file } of stale) {
    const ownership = ownershipOf(root, { at, file }, stat);
    if (ownership === "changed") changed.push(at);
    if (ownership !== "ours") continue;
    rmSync(at, { force: true });
    try {
      for (const folder of stepsTo(root, dirname(at)).reverse()) rmdirSync(folder);
    } catch {
      // The folder still has other files.
    }
  }
  return changed;
}
