/*
 * A scenario is a file in scenarios/, and its name is the file's. `npm run bench -- NAME` runs it, and its results go
 * between `<!-- bench:NAME -->` and `<!-- /bench:NAME -->` in docs/performance.md.
 *
 *     export default async function (bench: Bench): Promise<Outcome> {
 *       const model = largeFiles(4, bench.scaled(512 * MiB));                      // model.ts
 *       const served = await serveFromHub(bench, model, CLOUD);                    // origins/hub.ts
 *       const [plain, sized] = await bench.race([
 *         weightlift(served),                                                      // entrants.ts
 *         weightlift(served, ["--verify", "size"]),
 *       ]);
 *       return {
 *         setup: `${model.description} on the cloud link.`,
 *         standings: [plain, sized],
 *         targets: [atMost("Time with checksums, over the time without", timeRatio(plain, sized), 1.1)], // targets.ts
 *       };
 *     }
 *
 * An entrant that runs weightlift is a function of the build, so that `--beside` can enter it a second time.
 */
import type { Build } from "./build.ts";

export interface Bench {
  /** An empty folder, removed after the scenario. */
  folder: string;
  /** A size or count, shrunk by `--scale`. */
  scaled(amount: number): number;
  /** Runs this after the scenario, whether or not it failed. */
  defer(cleanUp: () => unknown): void;
  /** Runs the entrants in turns, round after round. The standings are in the entrants' order. */
  race(entrants: (Entrant | EntrantOf)[], options?: RaceOptions): Promise<Standing[]>;
}

export interface RaceOptions {
  /** A peer that takes longer is stopped and not run again. weightlift gets five times as long. The default is 120. */
  cutoffSeconds?: number;
  /** Runs of each entrant, unless `--rounds` says otherwise. The default is 3. */
  rounds?: number;
  /** Rounds for each one that was asked for: runs of a few milliseconds need more. */
  repeat?: number;
}

/** The rounds of a race whose times are set by the CPU, since those vary most. */
export const CPU_BOUND_ROUNDS = 5;

/** One whole process. Its environment holds `env`, `PATH` and an empty `HOME`, and nothing else of this machine's. */
export interface Command {
  argv: string[];
  env?: Record<string, string | undefined>;
  /** A command that prepares for `argv` and then runs it, such as `unshare`. Its own time does not count. */
  under?: string[];
}

export interface Entrant {
  name: string;
  /** Another tool than weightlift. */
  peer?: boolean;
  /** What it checks the bytes against, for the table. */
  verifies?: string;
  /** The size of the large model that a run downloads. With it, the table shows the user CPU time a GiB. */
  bytes?: number;
  /** Prepares one run, untimed. `out` is a new empty folder, removed after the run. */
  command(out: string): Command | Promise<Command>;
  /** Throws unless the run left the right bytes: `(out) => model.check(out)`. Untimed. */
  check?(out: string, stdout: string): unknown;
  /** More cells for its row of the table, by heading. It is asked after the last round. */
  cells?(median: Figures | undefined): Record<string, string>;
}

/**
 * Makes the entrant that runs one build. Whatever it starts from, such as a warm cache, it prepares with that build
 * and shares with no other.
 */
export type EntrantOf = (build: Build) => Entrant | Promise<Entrant>;

export interface Figures {
  seconds: number;
  /** User and system time together. */
  cpuSeconds: number;
  /** The system time is mostly the kernel's copies, so this is the part that carries over to another machine. */
  userSeconds: number;
  peakMiB: number;
}

export interface Standing extends Pick<Entrant, "name" | "peer" | "verifies" | "bytes"> {
  /** Missing if it was left out, failed or was cut off. */
  median?: Figures;
  runs: Figures[];
  /** It was stopped after this many seconds. */
  over?: number;
  /** A peer that was so far behind after the first rounds that it was left out of the rest. */
  satOut?: boolean;
  failure?: string;
  cells?: Record<string, string>;
  /** How the same entrant did with the build that `--beside` names. */
  beside?: Standing;
}

export interface Target {
  what: string;
  wanted: string;
  measured: string;
  /** Missing if a run that it needs was left out or failed. */
  met?: boolean;
}

export interface Outcome {
  /** A sentence or two on the files and the link. */
  setup: string;
  standings: Standing[];
  targets: Target[];
  /** The bytes over the link's rate. With it, the table shows each entrant's share of the link. */
  idealSeconds?: number;
  /** Sentences to go below the table. */
  notes?: string[];
  /** Gives the scenario a panel with this title in docs/performance.svg. */
  chart?: string;
}

export interface Skipped {
  /** Why the scenario cannot run on this machine. */
  skipped: string;
}

export type Scenario = (bench: Bench) => Promise<Outcome | Skipped>;
