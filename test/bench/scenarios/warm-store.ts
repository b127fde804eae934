import type { Bench, Outcome } from "../scenario.ts";
import { raceWarmCache } from "../warm-cache.ts";

export default function warmStore(bench: Bench): Promise<Outcome> {
  return raceWarmCache(bench, "--store", bench.folder);
}
