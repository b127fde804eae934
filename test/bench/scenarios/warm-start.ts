import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { WEIGHTLIFT } from "../entrants.ts";
import { measure } from "../measure.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import type { Bench, Entrant, Outcome } from "../scenario.ts";
import { atMost, timeRatio } from "../targets.ts";

export default async function warmStart(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(64 * MiB));
  const { hub, repo, env, reset } = await serveFromHub(bench, model);
  const [folder, cache, config] = ["model", "cache", "config.yaml"].map((name) => join(bench.folder, name));
  writeFileSync(
    config,
    `model_cache:\n  - repo_id: ${repo.id}\n    revision: "${repo.sha}"\n    use_volume: true\n    volume_folder: model\n`,
  );

  const again = (name: string, args: string[], destination: string): Entrant => {
    const argv = [...WEIGHTLIFT, "pull", ...args];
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
        await model.check(destination);
      },
    };
  };
  const standings = await bench.race(
    [
      again("weightlift pull SOURCE", [`${repo.source}@${repo.sha}`, "--to", folder], folder),
      again("weightlift pull --config", ["--config", config, "--cache-dir", cache], join(cache, "model")),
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
