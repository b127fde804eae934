import { rmdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { entryAt, statOf, stepsTo } from "../store/disk.ts";
import type { PlacedFile } from "../store/record.ts";
import { isUntouched } from "../store/seal.ts";

/**
 * Removes files that we placed and no longer want, and the folders that this empties. One that has been changed
 * since is the user's now: it stays, and its path is given back.
 */
export function sweep(root: string, stale: { at: string; file: PlacedFile }[]): string[] {
  const changed: string[] = [];
  for (const { at, file } of stale) {
    const folders = stepsTo(root, dirname(at));
    const entry = entryAt(at);
    if (file.adopted || !entry || folders.some((folder) => entryAt(folder)?.isSymbolicLink())) continue;
    const dangling = entry.isSymbolicLink() && !statOf(at);
    if (!dangling && !isUntouched(at, file.seal)) {
      changed.push(at);
      continue;
    }
    rmSync(at, { force: true });
    try {
      for (const folder of folders.reverse()) rmdirSync(folder);
    } catch {
      // It holds something else.
    }
  }
  return changed;
}
