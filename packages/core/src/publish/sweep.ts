import { rmdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { entryAt, statOf, stepsTo } from "../disk/files.ts";
import type { PlacedFile } from "../disk/record.ts";
import { isUntouched } from "../disk/stamp.ts";

interface Stale {
  at: string;
  file: PlacedFile;
}

/** A file that has been changed since we placed it is the user's now. */
function standingOf(root: string, { at, file }: Stale): "ours" | "changed" | "none of ours" {
  const entry = entryAt(at);
  const linked = stepsTo(root, dirname(at)).some((folder) => entryAt(folder)?.isSymbolicLink());
  if (file.adopted || !entry || entry.isDirectory() || linked) return "none of ours";
  const dangling = entry.isSymbolicLink() && !statOf(at);
  return dangling || isUntouched(at, file.seal) ? "ours" : "changed";
}

/** The paths that `sweep` would remove. */
export function sweepable(root: string, stale: Stale[]): Set<string> {
  return new Set(stale.filter((each) => standingOf(root, each) === "ours").map(({ at }) => at));
}

/** Removes files that we placed and no longer want, and the folders that this empties. Gives those that were changed. */
export function sweep(root: string, stale: Stale[]): string[] {
  const changed: string[] = [];
  for (const { at, file } of stale) {
    const standing = standingOf(root, { at, file });
    if (standing === "changed") changed.push(at);
    if (standing !== "ours") continue;
    rmSync(at, { force: true });
    try {
      for (const folder of stepsTo(root, dirname(at)).reverse()) rmdirSync(folder);
    } catch {
      // It holds something else.
    }
  }
  return changed;
}
