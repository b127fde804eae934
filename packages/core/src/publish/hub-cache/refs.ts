import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { entryAt, namesIn, stepsTo } from "../../disk/index.ts";
import { isCommit, printable, WeightliftError } from "../../model/index.ts";

/** The commit that a revision stands for in a repo's folder. */
export function commitIn(root: string, revision: string): string | undefined {
  const commit = isCommit(revision) ? revision : readHubRef(join(root, "refs", revision));
  return isCommit(commit) ? commit : undefined;
}

export function readHubRef(path: string): string | undefined {
  return entryAt(path)?.isFile() ? readFileSync(path, "utf8").trim() : undefined;
}

/** A ref is a file, so `v1` and `v1/x` exclude each other. The one that is there may be in use, and stays. */
export function refuseRefClash(root: string, revision: string): void {
  const refs = join(root, "refs");
  const ref = join(refs, revision);
  const other = stepsTo(refs, dirname(ref)).find((step) => entryAt(step)?.isFile()) ?? firstFileBelow(ref);
  if (!other) return;
  const both = `${relative(refs, other)} and ${revision}`;
  const message = `${root} cannot hold both the revisions ${both}: one needs a file in refs/, the other a folder of that name.`;
  throw new WeightliftError("DISK", printable(message), {
    hint: printable(`Pull by commit, or into another folder. If nothing loads the first by name, remove ${other}.`),
  });
}

function firstFileBelow(folder: string): string | undefined {
  for (const name of entryAt(folder)?.isDirectory() ? namesIn(folder) : []) {
    const path = join(folder, name);
    const file = entryAt(path)?.isDirectory() ? firstFileBelow(path) : path;
    if (file) return file;
  }
  return undefined;
}
