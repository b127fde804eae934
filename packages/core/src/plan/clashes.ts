import { dirname } from "node:path";
import { printable, WeightliftError } from "../model/index.ts";

/** What one model writes. */
export interface Writes {
  source: string;
  /** The content id of each file, by its absolute path. */
  ids: Map<string, string | undefined>;
}

/** Refuses two models that disagree about a path. One model's folder may lie inside another's if they agree on all. */
export function refuseClash(first: Writes, second: Writes): void {
  for (const [path, id] of second.ids) {
    if (!first.ids.has(path) || (id !== undefined && first.ids.get(path) === id)) continue;
    refuse(`${first.source} and ${second.source} would both write ${path}, with different content.`);
  }
  refuseFileAsFolder(first, second);
  refuseFileAsFolder(second, first);
}

function refuseFileAsFolder(files: Writes, folders: Writes): void {
  const seen = new Set<string>();
  for (const path of folders.ids.keys()) {
    for (let folder = dirname(path); !seen.has(folder); folder = dirname(folder)) {
      if (files.ids.has(folder)) refuse(`${files.source} would make ${folder} a file, and ${folders.source} a folder.`);
      seen.add(folder);
    }
  }
}

function refuse(message: string): never {
  const hint = "Give them separate folders, or leave the file out of one with ignore_patterns.";
  throw new WeightliftError("INVALID_INPUT", printable(message), { hint });
}
