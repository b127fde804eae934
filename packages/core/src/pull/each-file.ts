import { setMaxListeners } from "node:events";
import type { PlacedAt, PlacedFile } from "../disk/index.ts";
import type { PlannedFile, Priority } from "../model/index.ts";
import type { GetOptions, PullScope } from "../provider/index.ts";
import type { Transaction } from "../publish/index.ts";
import type { ModelReporter } from "./model-reporter.ts";

/** It is a class because every file has one, and a getter on a plain object takes several times the memory. */
class FilePriority implements Priority {
  readonly size: number;
  readonly #paths: string[];
  readonly #rankOf: (paths: string[]) => number;

  constructor(size: number, paths: string[], rankOf: (paths: string[]) => number) {
    this.size = size;
    this.#paths = paths;
    this.#rankOf = rankOf;
  }

  get rank(): number {
    return this.#rankOf(this.#paths);
  }
}

/**
 * Runs `work` on all files of a transaction at the same time, and gives them as they were placed. After a failure it
 * stops the others, and waits until they have stopped.
 */
export async function eachFile(
  { files, signal: transactionSignal }: Pick<Transaction, "files" | "signal">,
  reporter: ModelReporter,
  scope: Pick<PullScope, "signal" | "engine" | "rank">,
  work: (file: PlannedFile, options: GetOptions) => Promise<PlacedAt>,
): Promise<PlacedFile[]> {
  const engine = await scope.engine();
  const control = new AbortController();
  const { signal } = control;
  setMaxListeners(0, signal);
  const stop = (reason: unknown): undefined => {
    if (signal.aborted) return;
    control.abort(reason);
    engine.reorder();
  };
  const outer = [scope.signal, ...(transactionSignal ? [transactionSignal] : [])];
  const cancel = (): void => stop(outer.find(({ aborted }) => aborted)?.reason);
  for (const each of outer) each.throwIfAborted();
  for (const each of outer) each.addEventListener("abort", cancel);

  const rankOf = (paths: string[]): number => reporter.rankOf(paths) ?? scope.rank();
  // Files with the same content are fetched once. The others wait for the first, which is as urgent as any of them.
  const firsts = new Map<string | undefined, { paths: string[]; done: Promise<PlacedAt> }>();
  const results = files.map((file) => {
    const { id, path, size = 0 } = file;
    const first = id === undefined ? undefined : firsts.get(id);
    const paths = [path];
    const priority = new FilePriority(size, paths, rankOf);
    const options = { priority, signal, countBytes: reporter.countBytes, bytesDone: reporter.bytesDone };
    const done = first ? first.done.then(() => work(file, options)) : work(file, options);
    if (first) first.paths.push(path);
    else firsts.set(id, { paths, done });
    return done.then((placed) => placed.file, stop);
  });
  const placed = await Promise.all(results);
  for (const each of outer) each.removeEventListener("abort", cancel);
  signal.throwIfAborted();
  return placed.filter((file) => file !== undefined);
}
