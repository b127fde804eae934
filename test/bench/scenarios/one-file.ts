import { raceFromNginx } from "../cpu-bound.ts";
import { GiB, largeFiles } from "../model.ts";
import { peersWithStreams } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";

export default function oneFile(bench: Bench): Promise<Outcome> {
  const model = largeFiles(1, bench.scaled(2 * GiB));
  // The peers' usual settings reach 16 streams only with several large files at once.
  return raceFromNginx(bench, "One file", model, (served) => peersWithStreams(served, 16));
}
