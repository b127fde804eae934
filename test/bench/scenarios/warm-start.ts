import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { measure } from "../measure.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import type { Bench, EntrantOf, Outcome } from "../scenario.ts";
import { atMost, timeRatio } from "../targets.ts";

export default async function warmStart(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(64 * MiB));
  const { hub, repo, env, reset } = await serveFromHub(bench, model);
  const config = join(bench.folder, "config.yaml");
  writeFileSync(
    config,
    `model_cache:\n  - repo_id: ${repo.id}\n    revision: "${repo.sha}"\n    use_volume: true\n    volume_folder: model\n`,
  );

  /** `args` end with a flag that takes a folder, and the model lands at `below` in that folder. */
  const again =
    (name: string, args: string[], below = ""): EntrantOf =>
    (build) => {
      const folder = join(mkdtempSync(join(bench.folder, "warm-")), "folder");
      const argv = [...build.weightlift, "pull", ...args, folder];
      let filled: Promise<unknown> | undefined;
      let connections = 0;
      return {
        name,
        async command() {
          filled ??= measure({ argv, env }, mkdtempSync(join(bench.folder, "fill-")), 120);
          await filled;
          await reset();
          connections = hub.traffic.connections.total;
          // Without the private CA: Node reads it as it starts, which would pad both sides of the ratio.
          return { argv, env: { HF_ENDPOINT: hub.url } };
        },
        async check() {
          if (hub.traffic.connections.total > connections) throw new Error("it connected to the Hub");
          await model.check(join(folder, below));
        },
      };
    };
  const standings = await bench.race(
    [
      again("weightlift pull SOURCE", [`${repo.source}@${repo.sha}`, "--to"]),
      again("weightlift pull --config", ["--config", config, "--cache-dir"], "model"),
      { name: "node -e 0", command: () => ({ argv: [process.execPath, "-e", "0"] }) },
    ],
    { repeat: 5, cutoffSeconds: 5 },
  );
  const [source, configured, node] = standings;
  return {
    setup: `${model.description}, pinned to a commit and already on disk. A run that connects to the Hub fails.`,
    standings,
    targets: [
      atMost("From a source, time over `node -e 0`", timeRatio(source, node), 3),
      atMost("From a config file, time over `node -e 0`", timeRatio(configured, node), 3),
    ],
  };
}
