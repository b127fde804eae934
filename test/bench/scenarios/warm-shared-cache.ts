import { existsSync, mkdtempSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { MiB } from "../model.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { raceWarmCache } from "../warm-cache.ts";

const MEMORY = "/dev/shm";

/** A volume on the destination's own disk is not measured, so the cache goes on another file system if there is one. */
export default async function warmSharedCache(bench: Bench): Promise<Outcome> {
  const room = existsSync(MEMORY) ? statfsSync(MEMORY) : undefined;
  // With `--beside`, each of two builds fills caches of its own.
  const apart = room !== undefined && room.bavail * room.bsize > bench.scaled(2400 * MiB);
  const folder = mkdtempSync(join(apart ? MEMORY : bench.folder, "weightlift-bench-"));
  bench.defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const note = apart
    ? "The cache is on a tmpfs, so each start measures it and makes symlinks. A network volume adds its own latency."
    : "The cache is on the folder's own disk, so no start measures it. A network volume adds that, and its latency.";
  return { ...(await raceWarmCache(bench, "--shared-cache", folder)), notes: [note] };
}
