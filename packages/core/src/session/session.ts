import { resolve, sep } from "node:path";
import type { Artifact, Declaration, ErrorData, Progress, PullEvent, Report, Settings } from "../model/index.ts";
import { WeightliftError } from "../model/index.ts";
import type { FileList } from "../pull/index.ts";

/** The result of a pull that has succeeded. It holds enough to answer every later wait without the pull's thread. */
export interface Completion {
  report: Report;
  /** The folder that a relative path is resolved against first. */
  baseDir: string;
  /** The folders of models in the Hub cache. The user did not choose them, so a relative path may start there too. */
  snapshots: string[];
  /** The absolute path of every file. */
  paths: string[];
  warnings: string[];
  /** When the last file was in place, in milliseconds since the epoch. */
  endedAt: number;
  /** The last `progress` event, for a client that came too late to watch. A pull of nothing has none. */
  progress?: Progress;
}

/** An event that a session sends to its watchers. */
export type SessionNotice =
  | PullEvent
  /** The input has been read, and is valid. */
  | { event: "loaded"; artifacts: Artifact[]; declarations: Declaration[]; settings: Settings; baseDir: string }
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
  /** Sends `listener` the current state and then every notice, until the returned function is called. */
  watch(listener: (notice: SessionNotice) => void): () => void;
  /** Cancels the pull if this session owns it, and otherwise only disconnects from it. It never rejects. */
  close(reason?: WeightliftError): Promise<void>;
}

/** A session that can answer every question of the protocol, and so can be served to other processes. */
export interface ServedSession extends Session {
  /** Gives every file of the pull, as soon as they are known. */
  files(): Promise<FileList>;
  /** Has these files fetched one after another, behind only those that are waited for. */
  order(paths: string[]): void;
}

/** Resolves with the first notice of one of these kinds, which may be one that describes the current state. */
export function nextNotice<Name extends SessionNotice["event"]>(
  session: Session,
  ...names: Name[]
): Promise<Extract<SessionNotice, { event: Name }>> {
  let unwatch = (): void => {};
  return new Promise<Extract<SessionNotice, { event: Name }>>((resolveNotice) => {
    unwatch = session.watch((notice) => {
      if (names.some((name) => name === notice.event)) resolveNotice(notice as Extract<SessionNotice, { event: Name }>);
    });
  }).finally(() => unwatch());
}

/** Gives what `Session.waitFor` would, for a pull that has already succeeded. */
export function findCompletedPath({ baseDir, snapshots, paths }: Completion, path: string): string {
  for (const base of [baseDir, ...snapshots]) {
    const wanted = resolve(base, path);
    const below = wanted.endsWith(sep) ? wanted : wanted + sep;
    if (paths.some((file) => file === wanted || file.startsWith(below))) return wanted;
  }
  throw new WeightliftError("NOT_FOUND", `${path} is not among the files of this download.`, {
    hint: `A relative path starts at ${baseDir}. \`weightlift plan\` lists the files.`,
  });
}
