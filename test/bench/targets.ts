import type { Standing, Target } from "./scenario.ts";

export type Unit = "times" | "share" | "MiB" | "s" | "ms";

function show(value: number, unit: Unit, digits: number): string {
  if (unit === "share") return `${Number((value * 100).toFixed(digits - 2))}%`;
  if (unit === "s") return `${Number(value.toFixed(digits - 1))} s`;
  return unit === "times" ? `${Number(value.toFixed(digits))}×` : `${Number(value.toFixed(digits - 2))} ${unit}`;
}

function judge(words: string, holds: (value: number, bound: number) => boolean) {
  return (what: string, value: number | undefined, bound: number, unit: Unit = "times"): Target => {
    const wanted = `${words} ${show(bound, unit, 3)}`;
    if (value === undefined) return { what, wanted, measured: "not measured" };
    return { what, wanted, measured: show(value, unit, 3), met: holds(value, bound) };
  };
}

export const atMost = judge("at most", (value, bound) => value <= bound);
export const atLeast = judge("at least", (value, bound) => value >= bound);
export const below = judge("under", (value, bound) => value < bound);

/** A peer that was cut off counts as having finished then, which can only be in its favour. */
function secondsOf(standing: Standing | undefined): number | undefined {
  return standing?.median?.seconds ?? (standing?.peer ? standing.over : undefined);
}

export function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a / b;
}

/** The wall time of `a` over that of `b`. */
export function timeRatio(a: Standing | undefined, b: Standing | undefined): number | undefined {
  return ratio(secondsOf(a), secondsOf(b));
}

/** The CPU time of `a` over that of `b`. */
export function cpuRatio(a: Standing | undefined, b: Standing | undefined): number | undefined {
  return ratio(a?.median?.cpuSeconds, b?.median?.cpuSeconds);
}

export function shareOfLink(standing: Standing, idealSeconds: number): number | undefined {
  return ratio(idealSeconds, standing.median?.seconds);
}

/** Nobody, if a peer failed: it might have been the fastest. */
export function fastestPeer(standings: Standing[]): Standing | undefined {
  const peers = standings.filter(({ peer }) => peer);
  if (peers.some(({ failure }) => failure)) return undefined;
  return peers.filter(secondsOf).sort((a, b) => Number(secondsOf(a)) - Number(secondsOf(b)))[0];
}
