import { existsSync } from "node:fs";
import { join } from "node:path";
import { THIS_BUILD } from "../build.ts";
import { downloader } from "../entrants.ts";
import { GiB, largeFiles } from "../model.ts";
import { serveFromNginx } from "../origins/nginx.ts";
import { median } from "../race.ts";
import { type Bench, CPU_BOUND_ROUNDS, type EntrantOf, type Outcome, type Skipped } from "../scenario.ts";
import { atMost } from "../targets.ts";

const PRELOAD = join(import.meta.dirname, "..", "main-thread-time.cjs");

/** The entrant for a model of this size, and the milliseconds of this build's main thread in each of its runs. */
async function timedPull(bench: Bench, bytes: number) {
  const model = largeFiles(4, bench.scaled(bytes / 4));
  const served = await serveFromNginx(bench, model);
  const ownTimes: number[] = [];
  const entrant: EntrantOf = (build) => {
    const times = build === THIS_BUILD ? ownTimes : [];
    return downloader(served, {
      name: `weightlift, ${model.description}`,
      verifies: "checksum",
      command: (out) => ({
        argv: [process.execPath, "--require", PRELOAD, build.cli, "pull", served.source, "--to", out],
      }),
      check(_, stdout) {
        const nanoseconds = Number(/^main thread: (\d+) ns$/m.exec(stdout)?.[1]);
        if (!nanoseconds) throw new Error("it did not print the time of its main thread");
        times.push(nanoseconds / 1e6);
      },
      cells: (figures) => ({ "CPU time of the main thread": figures ? `${Math.round(median(times))} ms` : "" }),
    });
  };
  return { entrant, times: ownTimes, gibibytes: model.bytes / GiB };
}

export default async function schedulerCpu(bench: Bench): Promise<Outcome | Skipped> {
  if (!existsSync("/proc/self/schedstat")) return { skipped: "this kernel does not show a thread's time in schedstat" };
  const [small, large] = [await timedPull(bench, 0.5 * GiB), await timedPull(bench, 4.5 * GiB)];
  const standings = await bench.race([small.entrant, large.entrant], { rounds: CPU_BOUND_ROUNDS });
  const extra = standings.every((standing) => standing.median) ? median(large.times) - median(small.times) : 0;
  // More bytes cannot cost less, so such a result is the noise of the start-up and must not meet the target.
  const perGiB = extra > 0 ? extra / (large.gibibytes - small.gibibytes) : undefined;
  return {
    setup:
      "A small and a large model from nginx over TLS, with no shaping. The CLI's main thread schedules the ranges.",
    standings,
    targets: [atMost("CPU time of the main thread for each GiB, start-up aside", perGiB, 25, "ms")],
    notes: ["The figure is the difference of the two times, user and system, over the difference of the sizes."],
  };
}
