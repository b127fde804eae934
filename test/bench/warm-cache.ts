import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { measure } from "./measure.ts";
import { largeFiles, MiB } from "./model.ts";
import { serveFromHub } from "./origins/hub.ts";
import type { Bench, Entrant, EntrantOf, Outcome } from "./scenario.ts";
import { atMost, timeRatio } from "./targets.ts";

/** Races starts into an empty folder, from a cache that holds a small and a large model, against Node's own. */
export async function raceWarmCache(
  bench: Bench,
  flag: "--store" | "--shared-cache",
  folder: string,
): Promise<Outcome> {
  const entrants: EntrantOf[] = [];
  for (const size of [8 * MiB, 256 * MiB]) {
    const model = largeFiles(4, bench.scaled(size));
    const { hub, repo, env, reset } = await serveFromHub(bench, model);
    entrants.push(async (build) => {
      const cache = mkdtempSync(join(folder, "cache-"));
      const pull = [`${repo.source}@${repo.sha}`, flag, cache, "--to"];
      // `run` ends only once a shared cache has been written.
      const fill = [...build.weightlift, "run", ...pull, "model", "--", "true"];
      await measure({ argv: fill, env }, mkdtempSync(join(bench.folder, "fill-")), 300);
      let connections = 0;
      return {
        name: `weightlift, ${model.description}`,
        async command(out) {
          await reset();
          connections = hub.traffic.connections.total;
          // Without the private CA: Node reads it as it starts, which would pad both sides of the ratio.
          return { argv: [...build.weightlift, "pull", ...pull, out], env: { HF_ENDPOINT: hub.url } };
        },
        async check(out) {
          if (hub.traffic.connections.total > connections) throw new Error("it connected to the Hub");
          await model.check(out);
        },
      };
    });
  }
  const node: Entrant = { name: "node -e 0", command: () => ({ argv: [process.execPath, "-e", "0"] }) };
  const standings = await bench.race([...entrants, node], { repeat: 5, cutoffSeconds: 5 });
  const [small, large, bare] = standings;
  return {
    setup: `A model that is pinned to a commit, linked from a warm \`${flag}\` into an empty folder. A run that connects to the Hub fails.`,
    standings,
    targets: [
      atMost("The small model, time over `node -e 0`", timeRatio(small, bare), 4),
      atMost("The large model, time over `node -e 0`", timeRatio(large, bare), 4),
    ],
  };
}
