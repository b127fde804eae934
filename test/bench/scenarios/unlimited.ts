import { evenShards, raceFromNginx } from "../cpu-bound.ts";
import type { Bench, Outcome } from "../scenario.ts";

export default function unlimited(bench: Bench): Promise<Outcome> {
  return raceFromNginx(bench, "No limit but the CPU", evenShards(bench), () => []);
}
