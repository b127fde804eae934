import { weightlift } from "../entrants.ts";
import { smallFiles } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD } from "../origins/served.ts";
import { HUB_PEER_NOTES, hubPeers } from "../peers.ts";
import { type Bench, CPU_BOUND_ROUNDS, type Outcome } from "../scenario.ts";
import { atLeast, fastestPeer, timeRatio } from "../targets.ts";

export default async function manyFiles(bench: Bench): Promise<Outcome> {
  const model = smallFiles(bench.scaled(1000));
  const served = await serveFromHub(bench, model, CLOUD);
  // Round trips set the pace here, so the bytes give no ideal time to cut off by.
  const options = { cutoffSeconds: 10, rounds: CPU_BOUND_ROUNDS };
  const standings = await bench.race([weightlift(served), ...hubPeers(served)], options);
  return {
    chart: `Many small files: ${model.description}`,
    setup: `${model.description} on the link of \`cloud\`. As on the Hub, each file is behind one redirect.`,
    standings,
    targets: [atLeast("Speed over the fastest peer's", timeRatio(fastestPeer(standings), standings[0]), 1.5)],
    notes: [
      "The Hub keeps no such files in Xet, so `hf download` fetches them alike with and without it.",
      ...HUB_PEER_NOTES,
    ],
  };
}
