import { weightlift } from "../entrants.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD, CLOUD_IN_WORDS, cutoffFor } from "../origins/served.ts";
import { HUB_PEER_NOTES, hubPeers, RCLONE } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atLeast, atMost, cpuRatio, fastestPeer, shareOfLink, timeRatio } from "../targets.ts";

export default async function cloud(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(512 * MiB));
  const served = await serveFromHub(bench, model, CLOUD);
  const standings = await bench.race([weightlift(served), ...hubPeers(served)], { cutoffSeconds: cutoffFor(model) });
  const [ours] = standings;
  const idealSeconds = model.bytes / CLOUD.rate;
  const rclone = standings.find(({ name }) => name === RCLONE);
  return {
    chart: `From the Hub: ${model.description} on a 300 MB/s link`,
    setup: `${model.description} from the Hub stand-in and its CDN, over TLS: ${CLOUD_IN_WORDS}.`,
    standings,
    idealSeconds,
    targets: [
      atLeast("Share of the link", shareOfLink(ours, idealSeconds), 0.9, "share"),
      atMost("Time over the fastest peer's", timeRatio(ours, fastestPeer(standings)), 1.01),
      atMost("CPU time over rclone's", cpuRatio(ours, rclone), 1.3),
    ],
    notes: HUB_PEER_NOTES,
  };
}
