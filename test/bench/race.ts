import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { measure } from "./measure.ts";
import type { Entrant, Figures, RaceOptions, Standing } from "./scenario.ts";

export interface Rules extends RaceOptions {
  folder: string;
  rounds: number;
  /** Only entrants whose name contains one of these take part. */
  tools?: string[];
  log(line: string): void;
}

function medianOf(runs: Figures[]): Figures {
  const middle = (key: keyof Figures) => {
    const sorted = runs.map((run) => run[key]).sort((a, b) => a - b);
    return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  };
  return { seconds: middle("seconds"), cpuSeconds: middle("cpuSeconds"), peakMiB: middle("peakMiB") };
}

/** Runs an entrant once, notes the result in its standing, and gives it in words. */
async function takeTurn(entrant: Entrant, standing: Standing, rules: Rules): Promise<string> {
  const folder = mkdtempSync(join(rules.folder, "run-"));
  const out = join(folder, "out");
  const cutoff = (rules.cutoffSeconds ?? 120) * (entrant.peer ? 1 : 5);
  mkdirSync(out);
  try {
    const run = await measure(await entrant.command(out), folder, cutoff);
    if (!run) {
      standing.over = cutoff;
      return `over ${cutoff} s`;
    }
    await entrant.check?.(out, run.stdout);
    standing.runs.push(run.figures);
    const { seconds, cpuSeconds, peakMiB } = run.figures;
    return `${seconds.toFixed(3)} s, CPU ${cpuSeconds.toFixed(2)} s, ${peakMiB.toFixed(0)} MiB`;
  } catch (error) {
    standing.failure = error instanceof Error ? error.message : String(error);
    return `failed: ${standing.failure}`;
  } finally {
    // At once, so that the next entrant does not pay for writing these pages out.
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function race(entrants: Entrant[], rules: Rules): Promise<Standing[]> {
  const standings = entrants.map(({ name, peer, verifies }): Standing => ({ name, peer, verifies, runs: [] }));
  const rounds = rules.rounds * (rules.repeat ?? 1);
  for (let round = 0; round < rounds; round++) {
    for (const turn of entrants.keys()) {
      // Each round starts one further on, so that nobody is always first.
      const index = (turn + round) % entrants.length;
      const standing = standings[index];
      const chosen = rules.tools?.some((tool) => standing.name.includes(tool)) ?? true;
      if (!chosen || standing.over || standing.failure) continue;
      rules.log(`  ${round + 1}/${rounds} ${standing.name}: ${await takeTurn(entrants[index], standing, rules)}`);
    }
  }
  for (const standing of standings) {
    if (standing.failure || standing.runs.length === 0) continue;
    // A peer that finished some rounds is judged by those: one unlucky round must not flatter weightlift.
    if (standing.peer || !standing.over) standing.median = medianOf(standing.runs);
  }
  return standings;
}
