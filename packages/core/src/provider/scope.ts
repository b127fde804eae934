import type { Hashers } from "../checksum/index.ts";
import type { ConfirmOptions, ModelRecord, Stat } from "../disk/index.ts";
import { FreeSpace, statOf } from "../disk/index.ts";
import type { Emit, Settings } from "../model/index.ts";
import { RANKS, WeightliftError } from "../model/index.ts";
import type { Engine } from "../transfer/index.ts";

/** The settings and resources that all models of one pull share. */
export interface PullScope {
  settings: Settings;
  signal: AbortSignal;
  emit: Emit;
  /** Hash every file instead of trusting its stamp, and keep to the revision that is on disk. */
  repair: boolean;
  /** The caller wants its models kept from garbage collection until it releases them. */
  hold: boolean;
  space: FreeSpace;
  /** The engine is loaded only where there is something to fetch or hash. */
  engine(): Promise<Engine>;
  /** The rank of the files that nobody has asked for by name. It may change; see `Engine.reorder`. */
  rank(): number;
}

/** The scope of a command that only looks at sources, destinations and caches. */
export function readOnlyScope(base: Pick<PullScope, "settings" | "signal" | "emit">): PullScope {
  const engine = (): never => {
    throw new Error("A command that only looks has no engine.");
  };
  return { ...base, repair: false, hold: false, space: new FreeSpace(), engine, rank: () => RANKS.normal };
}

/** How this pull checks a file that is already on disk. */
export function confirmOptions(scope: PullScope, signal: AbortSignal, stat: Stat = statOf): ConfirmOptions {
  const hashers = async (): Promise<Hashers> => (await scope.engine()).hashers;
  return { verify: scope.settings.verify, rehash: scope.repair, signal, stat, hashers };
}

/** Whether an error says that a source cannot be reached, so that a version that is at hand may be used instead. */
export function isOutage(error: unknown, signal: AbortSignal): error is WeightliftError {
  return !signal.aborted && error instanceof WeightliftError && error.code === "UNAVAILABLE";
}

export function warnOfOutage(error: WeightliftError, { source, revision }: ModelRecord, emit: Emit): void {
  const message = `${error.message} Using ${source} as it is on disk, at revision ${revision.slice(0, 12)}.`;
  emit({ event: "warning", message });
}
