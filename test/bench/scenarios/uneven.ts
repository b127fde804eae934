import { raceFromNginx } from "../cpu-bound.ts";
import { GiB, unevenFiles } from "../model.ts";
import { peersWithStreams } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";

export default function uneven(bench: Bench): Promise<Outcome> {
  const model = unevenFiles(bench.scaled(2 * GiB));
  // The peers' usual settings reach 16 streams only with several large files at once.
  return raceFromNginx(bench, "Uneven sizes", model, (served) => peersWithStreams(served, 16));
}
