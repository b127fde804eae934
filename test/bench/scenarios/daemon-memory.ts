import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { THIS_BUILD } from "../build.ts";
import { type BenchDaemon, startDaemon } from "../daemon.ts";
import { largeFiles, MiB } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import type { Bench, Outcome } from "../scenario.ts";
import { atMost, below } from "../targets.ts";

const IDLE_MS = 5000;
const AT_ONCE = 4;

export default async function daemonMemory(bench: Bench): Promise<Outcome> {
  const model = largeFiles(4, bench.scaled(256 * MiB));
  const { hub, source, env } = await serveFromHub(bench, model);
  const [early, all] = [bench.scaled(100), bench.scaled(1000)];
  const repos = Array.from({ length: all }, (_, n) => hub.addRepo(`bench/job-${n}`, { "config.json": `{"n":${n}}` }));
  const config = join(bench.folder, "config.yaml");
  writeFileSync(config, `weights:\n  - source: ${source}\n    mount_location: /models/model\n`);

  const jobs = all.toLocaleString("en");
  const ownRounds: number[][] = [];
  let daemon: BenchDaemon | undefined;
  const idleAfter = async ({ run, residentMiB }: BenchDaemon, sources: string[]): Promise<number> => {
    const lane = async () => {
      for (let source = sources.pop(); source; source = sources.pop()) await run({ source });
    };
    await Promise.all(Array.from({ length: AT_ONCE }, lane));
    await sleep(IDLE_MS);
    return residentMiB();
  };
  const standings = await bench.race([
    (build) => {
      const rounds = build === THIS_BUILD ? ownRounds : [];
      const most = (step: number) =>
        rounds.length ? `${Math.max(...rounds.map((round) => round[step])).toFixed(1)} MiB` : "";
      return {
        name: "weightlift pull --daemon of the declared model, after all the jobs",
        async command(out) {
          await daemon?.stop();
          daemon = await startDaemon(bench, build, env, ["--config", config]);
          const sources = repos.map((repo) => repo.source);
          rounds.push([
            await idleAfter(daemon, [source]),
            await idleAfter(daemon, sources.slice(0, early)),
            await idleAfter(daemon, sources.slice(early)),
          ]);
          return { argv: [...build.weightlift, "pull", source, "--to", out, "--daemon", daemon.address] };
        },
        check: (out) => model.check(out),
        cells: () => ({ "Daemon after the preload": most(0), [`Daemon after ${jobs} jobs`]: most(2) }),
      };
    },
  ]);
  const worst = (figure: (round: number[]) => number) =>
    ownRounds.length ? Math.max(...ownRounds.map(figure)) : undefined;
  return {
    setup: `A daemon preloads ${model.description} over TLS. Then it runs ${jobs} jobs, ${AT_ONCE} at a time, each of which downloads another small repo. Its resident memory is read after ${IDLE_MS / 1000} s without work, and the worst run counts.`,
    standings,
    targets: [
      below(
        "Idle after the preload",
        worst(([preloaded]) => preloaded),
        100,
        "MiB",
      ),
      below(
        `Idle after ${jobs} jobs`,
        worst(([, , last]) => last),
        100,
        "MiB",
      ),
      atMost(
        `After ${jobs} jobs, over after ${early}`,
        worst(([, first, last]) => last / first),
        1.1,
      ),
    ],
  };
}
