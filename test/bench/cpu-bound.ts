import { weightlift } from "./entrants.ts";
import { largeFiles, MiB, type Model } from "./model.ts";
import type { ServedFromHub } from "./origins/hub.ts";
import { serveFromNginx } from "./origins/nginx.ts";
import { HUB_PEER_NOTES, hubPeers, peersWithStreams } from "./peers.ts";
import { type Bench, CPU_BOUND_ROUNDS, type Entrant, type Outcome } from "./scenario.ts";
import { atMost, fastestPeer, timeRatio } from "./targets.ts";

/** The model of `unlimited`, which `proxy` also downloads. */
export const evenShards = (bench: Bench): Model => largeFiles(4, bench.scaled(512 * MiB));

/** Races weightlift, with checksums and without, against the peers and `more`, from nginx with no shaping. */
export async function raceFromNginx(
  bench: Bench,
  title: string,
  model: Model,
  more: (served: ServedFromHub) => Entrant[],
): Promise<Outcome> {
  const served = await serveFromNginx(bench, model);
  // With no limit on a connection one stream may win, since writers of one file wait for each other in the kernel.
  const peers = [...hubPeers(served), ...peersWithStreams(served, 1)];
  const entrants = [weightlift(served), weightlift(served, ["--verify", "size"]), ...more(served), ...peers];
  const standings = await bench.race(entrants, { cutoffSeconds: 15, rounds: CPU_BOUND_ROUNDS });
  const [hashing, sizeOnly] = standings;
  const best = fastestPeer(standings);
  return {
    chart: `${title}: ${model.description}`,
    setup: `${model.description} from nginx over TLS, with no shaping. The client shares the cores with nginx.`,
    standings,
    targets: [
      atMost("With checksums, time over the fastest peer's", timeRatio(hashing, best), 1.05),
      atMost("With `--verify size`, time over the fastest peer's", timeRatio(sizeOnly, best), 1),
    ],
    notes: HUB_PEER_NOTES,
  };
}
