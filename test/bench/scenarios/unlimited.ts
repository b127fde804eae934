import { weightlift } from "../entrants.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromNginx } from "../origins/nginx.ts";
import { HUB_PEER_NOTES, hubPeers, TUNED_TRUSS } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost, below, fastestPeer, timeRatio } from "../targets.ts";

export default async function unlimited(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(512 * MiB));
  const served = await serveFromNginx(bench, model);
  const entrants = [weightlift(served), weightlift(served, ["--verify", "size"]), ...hubPeers(served)];
  const standings = await bench.race(entrants, { cutoffSeconds: 15 });
  const [hashing, sizeOnly] = standings;
  const best = fastestPeer(standings);
  const truss = standings.find(({ name }) => name === TUNED_TRUSS);
  return {
    chart: `No limit but the CPU: ${model.description}`,
    setup: `${model.description} from nginx over TLS, with no shaping. The client shares the cores with nginx.`,
    standings,
    targets: [
      atMost("With `--verify size`, time over the fastest peer's", timeRatio(sizeOnly, best), 1),
      below("With checksums, time over a tuned truss-transfer's", timeRatio(hashing, truss), 1),
      atMost("With checksums, time over the fastest peer's", timeRatio(hashing, best), 1.35),
    ],
    notes: HUB_PEER_NOTES,
  };
}
