import { weightlift } from "../entrants.ts";
import { largeFiles, MiB, smallFiles } from "../model.ts";
import { serveFromHub } from "../origins/hub.ts";
import { type Bench, CPU_BOUND_ROUNDS, type Outcome } from "../scenario.ts";
import { atMost, timeRatio } from "../targets.ts";

export default async function growth(bench: Bench): Promise<Outcome> {
  const [size, count] = [bench.scaled(100 * MiB), bench.scaled(1000)];
  const entrants = [];
  for (const model of [largeFiles(4, size), largeFiles(4, 10 * size), smallFiles(count), smallFiles(10 * count)]) {
    entrants.push(weightlift(await serveFromHub(bench, model), [], `weightlift, ${model.description}`));
  }
  const standings = await bench.race(entrants, { rounds: CPU_BOUND_ROUNDS });
  const [bytes, moreBytes, files, moreFiles] = standings;
  return {
    setup: "From the Hub stand-in over TLS, with no shaping, so that no waiting hides a cost that grows.",
    standings,
    targets: [
      atMost("Time for ten times the bytes", timeRatio(moreBytes, bytes), 11),
      atMost("Time for ten times the files", timeRatio(moreFiles, files), 11),
      atMost(`Peak memory for ${(10 * count).toLocaleString("en")} files`, moreFiles.median?.peakMiB, 150, "MiB"),
    ],
  };
}
