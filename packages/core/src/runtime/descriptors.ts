import { readFileSync } from "node:fs";

/** Node's own threads, the state files and the connections for large files need about this many. */
const RESERVED = 64;
const MIN_SHARE = 8;
/** Where the limit cannot be read, as on macOS, it is taken to be this. */
const ASSUMED_LIMIT = 10_240;

let share: number | undefined;

/**
 * How many file descriptors each of their heavy users may take: the files being written, their connections, and the Hub
 * cache's locks. It is a fifth of what the process may open, since urgent files are let in beyond their share.
 */
export function descriptorShare(): number {
  share ??= Math.max(MIN_SHARE, Math.floor((readLimit() - RESERVED) / 5));
  return share;
}

function readLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? ASSUMED_LIMIT);
  } catch {
    return ASSUMED_LIMIT;
  }
}
