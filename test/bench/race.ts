import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Build, THIS_BUILD } from "./build.ts";
import { measure } from "./measure.ts";
import { GiB } from "./model.ts";
import type { Entrant, EntrantOf, Figures, RaceOptions, Standing } from "./scenario.ts";

/** weightlift is stopped only after this many times a peer's cutoff. */
export const OWN_CUTOFF_FACTOR = 5;
/** Every peer runs this many rounds, so that one unlucky run does not put it out. */
const ROUNDS_FOR_ALL = 2;

export interface Rules extends RaceOptions {
  folder: string;
  /** Only entrants whose name contains one of these take part. */
  tools?: string[];
  /** Every entrant that runs a build also runs this one. */
  beside?: Build;
  log(line: string): void;
}

interface Runner {
  entrant: Entrant;
  standing: Standing;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function medianOf(runs: Figures[]): Figures {
  const middle = (key: keyof Figures) => median(runs.map((run) => run[key]));
  return {
    seconds: middle("seconds"),
    cpuSeconds: middle("cpuSeconds"),
    userSeconds: middle("userSeconds"),
    peakMiB: middle("peakMiB"),
  };
}

function inWords({ seconds, cpuSeconds, userSeconds, peakMiB }: Figures, bytes: number | undefined): string {
  const perGiB = bytes ? ` (${((userSeconds * GiB) / bytes).toFixed(2)} s a GiB)` : "";
  const cpu = `user ${userSeconds.toFixed(2)} s${perGiB}, system ${(cpuSeconds - userSeconds).toFixed(2)} s`;
  return `${seconds.toFixed(3)} s, ${cpu}, ${peakMiB.toFixed(0)} MiB`;
}

/** Marks the peers whose best run took over twice the fastest peer's median: no target depends on their time. */
function retireStragglers(standings: Standing[]): void {
  const peers = standings.filter(({ peer, runs, failure }) => peer && runs.length > 0 && !failure);
  const best = Math.min(...peers.map(({ runs }) => medianOf(runs).seconds));
  for (const standing of peers) {
    if (!standing.over && standing.runs.every(({ seconds }) => seconds > 2 * best)) standing.satOut = true;
  }
}

/** Runs an entrant once, notes the result in its standing, and gives it in words. */
async function takeTurn(entrant: Entrant, standing: Standing, rules: Rules): Promise<string> {
  const folder = mkdtempSync(join(rules.folder, "run-"));
  const out = join(folder, "out");
  const cutoff = (rules.cutoffSeconds ?? 120) * (entrant.peer ? 1 : OWN_CUTOFF_FACTOR);
  mkdirSync(out);
  try {
    const run = await measure(await entrant.command(out), folder, cutoff);
    if (!run) {
      standing.over = cutoff;
      return `over ${cutoff} s`;
    }
    await entrant.check?.(out, run.stdout);
    standing.runs.push(run.figures);
    return inWords(run.figures, entrant.bytes);
  } catch (error) {
    standing.failure = error instanceof Error ? error.message : String(error);
    return `failed: ${standing.failure}`;
  } finally {
    // At once, so that the next entrant does not pay for writing these pages out.
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** The entrant of this build, and then that of the other, if there is one. */
async function enter(entry: Entrant | EntrantOf, beside: Build | undefined): Promise<Runner[]> {
  const entrants = [typeof entry === "function" ? await entry(THIS_BUILD) : entry];
  if (beside && typeof entry === "function") entrants.push(await entry(beside));
  return entrants.map((entrant, index) => {
    const { peer, verifies, bytes } = entrant;
    const name = index === 0 ? entrant.name : `${entrant.name} (other build)`;
    return { entrant, standing: { name, peer, verifies, bytes, runs: [] } };
  });
}

export async function race(entries: (Entrant | EntrantOf)[], rules: Rules): Promise<Standing[]> {
  const groups: Runner[][] = [];
  for (const entry of entries) groups.push(await enter(entry, rules.beside));
  const rounds = (rules.rounds ?? 3) * (rules.repeat ?? 1);
  for (let round = 0; round < rounds; round++) {
    if (round === ROUNDS_FOR_ALL) retireStragglers(groups.flat().map(({ standing }) => standing));
    for (const turn of groups.keys()) {
      // Each round starts one further on, and two builds swap places, so that nobody is always first.
      const group = groups[(turn + round) % groups.length];
      for (const { entrant, standing } of round % 2 === 0 ? group : [...group].reverse()) {
        const chosen = rules.tools?.some((tool) => entrant.name.includes(tool)) ?? true;
        if (!chosen || standing.over || standing.failure || standing.satOut) continue;
        rules.log(`  ${round + 1}/${rounds} ${standing.name}: ${await takeTurn(entrant, standing, rules)}`);
      }
    }
  }
  for (const { entrant, standing } of groups.flat()) {
    // A peer that finished some rounds is judged by those: one unlucky round must not flatter weightlift.
    const counts = !standing.failure && standing.runs.length > 0 && (standing.peer || !standing.over);
    if (counts) standing.median = medianOf(standing.runs);
    standing.cells = entrant.cells?.(standing.median);
  }
  return groups.map(([own, other]) => ({ ...own.standing, beside: other?.standing }));
}
