import { GiB } from "../model.ts";
import type { Figures, Outcome, Standing } from "../scenario.ts";

/** An outcome, and how it was measured. */
export interface Result extends Outcome {
  machine: string;
  /** The checkout that `--beside` names. */
  beside?: string;
}

export function showSeconds(seconds: number): string {
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`;
}

export function wallOf({ median, over, failure }: Standing): string {
  if (median) return showSeconds(median.seconds);
  return failure ? "failed" : `over ${over} s`;
}

export function tookPart({ runs, over, failure }: Standing): boolean {
  return Boolean(runs.length || over || failure);
}

/** Each standing, followed by that of the other build where there is one. */
export function bothBuilds(standings: Standing[]): Standing[] {
  return standings.flatMap((standing) => (standing.beside ? [standing, standing.beside] : [standing]));
}

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function rangeOf({ runs, median, over, satOut }: Standing): string {
  if (!median) return "";
  const times = runs.map(({ seconds }) => seconds);
  const longest = over ? `over ${over} s` : showSeconds(Math.max(...times));
  return `${showSeconds(Math.min(...times))} to ${longest}${satOut ? `, only ${runs.length} runs` : ""}`;
}

function standingsTable(standings: Standing[], idealSeconds?: number): string {
  const columns: Record<string, (standing: Standing) => string | undefined> = {
    Run: ({ name }) => name,
    "Wall time": wallOf,
    Range: rangeOf,
    "Share of the link": ({ median }) =>
      median && idealSeconds ? `${((100 * idealSeconds) / median.seconds).toFixed(1)}%` : "",
    "CPU time": ({ median }) => median && showSeconds(median.cpuSeconds),
    "User CPU a GiB": ({ median, bytes }) => (median && bytes ? showSeconds((median.userSeconds * GiB) / bytes) : ""),
    "Peak memory": ({ median }) => median && `${Math.round(median.peakMiB).toLocaleString("en")} MiB`,
    Verifies: ({ verifies }) => verifies,
  };
  for (const heading of standings.flatMap(({ cells }) => Object.keys(cells ?? {}))) {
    columns[heading] = ({ cells }) => cells?.[heading];
  }
  const filled = Object.keys(columns).filter((name) => standings.some(columns[name]));
  const rows = standings.map((standing) => filled.map((name) => columns[name](standing) ?? ""));
  return table(filled, rows);
}

function comparison(standings: Standing[], checkout: string): string {
  const pairs = standings.filter((standing) => standing.beside && tookPart(standing));
  if (pairs.length === 0) return `None of these runs can use another build, so nothing is compared with ${checkout}.`;
  const figures: (keyof Figures)[] = ["seconds", "cpuSeconds", "userSeconds", "peakMiB"];
  const user = pairs.every(({ bytes }) => bytes) ? "User CPU a GiB" : "User CPU";
  const head = ["Run", "Wall time", "CPU time", user, "Peak memory"];
  const rows = pairs.map(({ name, median, beside }) => [
    name,
    ...figures.map((key) =>
      median && beside?.median?.[key] ? `${(median[key] / beside.median[key]).toFixed(3)}×` : "no ratio",
    ),
  ]);
  return `This build's medians over those of the other, in ${checkout}:\n\n${table(head, rows)}`;
}

const SAT_OUT = "A peer with fewer runs took over twice as long as the fastest peer in each, and sat out the rest.";

/** A scenario's result as Markdown. */
export function markdownOf(name: string, result: Result): string {
  const { setup, standings, idealSeconds, targets, notes, machine, beside } = result;
  const ran = bothBuilds(standings).filter(tookPart);
  const rounds = Math.max(0, ...ran.map(({ runs }) => runs.length));
  const verdicts = targets.map(({ what, wanted, measured, met }) => [
    what,
    wanted,
    measured,
    met === undefined ? "" : met ? "met" : "**missed**",
  ]);
  return [
    setup,
    ran.length > 0 && standingsTable(ran, idealSeconds),
    beside && comparison(standings, beside),
    targets.length > 0 && table(["Target", "Wanted", "Measured", "Result"], verdicts),
    [
      ...(notes ?? []),
      ...(ran.some(({ satOut }) => satOut) ? [SAT_OUT] : []),
      `Median of ${rounds}, from \`npm run bench -- ${name}\` on ${machine}.`,
    ].join(" "),
  ]
    .filter(Boolean)
    .join("\n\n");
}
