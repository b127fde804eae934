import { resolve, sep } from "node:path";
import type { Artifact } from "../model/declaration.ts";
import { type ErrorData, WeightliftError } from "../model/error.ts";
import type { PullEvent, Report } from "../model/events.ts";
import type { Settings } from "../model/settings.ts";

/** All that is left of a pull once it has succeeded, and enough to answer every later question about it. */
export interface Completion {
  report: Report;
  /** Where a relative path starts. */
  baseDir: string;
  /** Where it may start instead: the folders of models in the Hub cache, which the user did not choose. */
  snapshots: string[];
  /** The absolute path of every file. */
  paths: string[];
  warnings: string[];
  /** When the last file was in place, in milliseconds since the epoch. */
  endedAt: number;
}

/** What a session tells its watchers. */
export type Notice =
  | PullEvent
  /** The input is valid. */
  | { event: "loaded"; artifacts: Artifact[]; settings: Settings }
  | { event: "complete"; completion: Completion }
  | { event: "failed"; error: ErrorData }
  /** Nothing is left to do. While `holding`, the session still keeps files in a store from being collected. */
  | { event: "idle"; holding: boolean };

/** A pull that several parties can wait for, in this thread or behind a socket. It rejects with `WeightliftError`. */
export interface Session {
  /** Waits for every file. */
  complete(): Promise<Completion>;
  /** Waits for one file or folder, and gives its absolute path. */
  waitFor(path: string): Promise<string>;
  /** Tells `listener` how things stand and all that follows, until the returned function is called. */
  watch(listener: (notice: Notice) => void): () => void;
  /** Stops this party's share of the work. Never rejects. */
  close(reason?: WeightliftError): Promise<void>;
}

/** The first notice of one of these kinds, counting those that say how things stand. */
export function nextNotice<Name extends Notice["event"]>(
  session: Session,
  ...names: Name[]
): Promise<Extract<Notice, { event: Name }>> {
  let unwatch = (): void => {};
  return new Promise<Extract<Notice, { event: Name }>>((found) => {
    unwatch = session.watch((notice) => {
      if (names.some((name) => name === notice.event)) found(notice as Extract<Notice, { event: Name }>);
    });
  }).finally(() => unwatch());
}

/** `waitFor`, for a pull that is over. */
export function locate({ baseDir, snapshots, paths }: Completion, path: string): string {
  for (const base of [baseDir, ...snapshots]) {
    const wanted = resolve(base, path);
    const below = wanted.endsWith(sep) ? wanted : wanted + sep;
    if (paths.some((file) => file === wanted || file.startsWith(below))) return wanted;
  }
  throw new WeightliftError("NOT_FOUND", `${path} is not among the files of this download.`, {
    hint: `A relative path starts at ${baseDir}. \`weightlift plan\` lists the files.`,
  });
}

export function cancelled(): WeightliftError {
  return new WeightliftError("CANCELLED", "The download was cancelled.", {
    hint: "Progress is kept for the next run.",
  });
}
