import { weightlift } from "../entrants.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD, cutoffFor } from "../origins/served.ts";
import { HUB_PEER_NOTES, hubPeers } from "../peers.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atLeast, fastestPeer, shareOfLink, timeRatio } from "../targets.ts";

export default async function slowConnections(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(384 * MiB));
  const served = await serveFromHub(bench, model, { ...CLOUD, slow: { every: 8, rate: 1e6 } });
  const standings = await bench.race([weightlift(served), ...hubPeers(served)], { cutoffSeconds: cutoffFor(model) });
  const [ours] = standings;
  const idealSeconds = model.bytes / CLOUD.rate;
  return {
    chart: `Every eighth connection crawls: ${model.description}`,
    setup: `${model.description} on the link of \`cloud\`, but every eighth connection gets 1 MB/s.`,
    standings,
    idealSeconds,
    targets: [
      atLeast("Share of the link", shareOfLink(ours, idealSeconds), 0.85, "share"),
      atLeast("Speed over the fastest peer's", timeRatio(fastestPeer(standings), ours), 1.5),
    ],
    notes: [
      "Connections are counted afresh in each run, so a tool that opens fewer than eight never meets a slow one.",
      ...HUB_PEER_NOTES,
    ],
  };
}
