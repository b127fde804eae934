import { THIS_BUILD } from "../build.ts";
import { evenShards, raceFromNginx } from "../cpu-bound.ts";
import { weightlift } from "../entrants.ts";
import type { Bench, Outcome } from "../scenario.ts";

export default function unlimited(bench: Bench): Promise<Outcome> {
  return raceFromNginx(bench, "No limit but the CPU", evenShards(bench), (served) => [
    // Only this build runs it, since the one that `--beside` names may lack the flag.
    weightlift(served, ["--transport", "portable"])(THIS_BUILD),
  ]);
}
