import { readlinkSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { entryAt } from "./files.ts";

/** In the Hub cache, a snapshot's link leads to a blob, and that blob may be the link into a cache. */
const MAX_HOPS = 2;

/** The file below `folder` that `path` is a symbolic link to. It is found without touching that folder. */
export function linkedPathBelow(folder: string, path: string): string | undefined {
  for (let at = path, hops = 0; hops < MAX_HOPS; hops++) {
    const target = targetOf(at);
    if (target === undefined) break;
    at = resolve(dirname(at), target);
    if (at.startsWith(folder + sep)) return at;
  }
  return undefined;
}

function targetOf(path: string): string | undefined {
  try {
    return entryAt(path)?.isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    // It is no link that could be followed, and the plain `stat` will say why.
    return undefined;
  }
}
