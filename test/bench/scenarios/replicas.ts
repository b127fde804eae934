import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { THIS_BUILD } from "../build.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD, CLOUD_IN_WORDS } from "../origins/served.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost } from "../targets.ts";

const REPLICAS = Array.from({ length: 8 }, (_, index) => `replica-${index}`);

/** Starts the command once for each replica's folder below `$0`, and fails if any of them does. */
const TOGETHER = `for name in ${REPLICAS.join(" ")}; do "$@" --to "$0/$name" & pids="$pids $!"; done
for pid in $pids; do wait "$pid" || exit; done`;

export default async function replicas(bench: Bench): Promise<Outcome> {
  const model = largeFiles(8, bench.scaled(128 * MiB));
  const { hub, source, env, reset } = await serveFromHub(bench, model, CLOUD);
  const drawn: number[] = [];
  const standings = await bench.race([
    (build) => ({
      name: `weightlift, ${REPLICAS.length} replicas`,
      verifies: "checksum",
      async command(out) {
        await reset();
        const cache = join(out, "cache");
        mkdirSync(cache);
        return { argv: ["sh", "-c", TOGETHER, out, ...build.weightlift, "pull", source, "--shared-cache", cache], env };
      },
      async check(out) {
        if (build === THIS_BUILD) drawn.push(hub.traffic.fileBytes / model.bytes);
        for (const name of REPLICAS) await model.check(join(out, name));
      },
    }),
  ]);
  const worst = standings[0].median ? Math.max(...drawn) : undefined;
  return {
    setup: `${REPLICAS.length} replicas start together on an empty shared cache, each pulling ${model.description} into its own folder over one link: ${CLOUD_IN_WORDS}.`,
    standings,
    targets: [atMost("Bytes drawn from the origin over the model's size, in the worst round", worst, 1.2)],
    notes: ["The replicas share this machine's cores and disk. The time is that of the last to finish."],
  };
}
