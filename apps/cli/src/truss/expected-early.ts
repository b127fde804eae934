import { sep } from "node:path";
import type { Declaration, JobInput } from "@weightlift/core";

/**
 * Picks what a model expects on disk before it is imported. Truss's server downloads only volumes and pointers. It
 * gets `weights`, `external_data` and entries without a volume from its image or its platform, so a model reads those
 * without waiting.
 */
export function expectedEarly(declarations: Declaration[], input: JobInput, baseDir: string): Declaration[] {
  if (input.source !== undefined) return [];
  return declarations.filter(({ selection, destination, pinned }) => {
    if (!pinned) return selection.dialect !== "truss";
    // A lock does not say which list a model came from. A folder counts as a volume if it lies below `cache_dir`.
    const isFolder = destination.layout === "folder" && !destination.orFile;
    return !(isFolder && destination.path.startsWith(baseDir + sep));
  });
}
