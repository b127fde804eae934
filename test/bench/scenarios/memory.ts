import { weightlift } from "../entrants.ts";
import { GiB, largeFiles } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost } from "../targets.ts";

export default async function memory(bench: Bench): Promise<Outcome> {
  const pull = async (bytes: number) => {
    const model = largeFiles(4, bench.scaled(bytes / 4));
    return weightlift(await serveFromHub(bench, model), [], `weightlift, ${model.description}`);
  };
  const standings = await bench.race([await pull(GiB), await pull(10 * GiB)]);
  const [small, large] = standings.map(({ median }) => median?.peakMiB);
  return {
    setup: "A model, and one ten times its size, from the Hub stand-in over TLS, with no shaping.",
    standings,
    targets: [
      atMost("Peak memory, small model", small, 100, "MiB"),
      atMost("Peak memory, large model", large, 100, "MiB"),
    ],
  };
}
