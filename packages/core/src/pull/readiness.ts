import { resolve } from "node:path";
import { printable, RANKS, rankInOrder, WeightliftError } from "../model/index.ts";
import { refuseClash } from "../plan/index.ts";

/** The files of one model, by absolute path. */
export interface Expected {
  /** The model's own folder, where the user did not choose it. A relative path may start there too. */
  base?: string;
  /** For each file, whether it is in place. */
  files: Map<string, boolean>;
  /** The files that somebody waits for. */
  wanted: Set<string>;
  source: string;
  /** Each file's content id. */
  ids: Map<string, string | undefined>;
  /** Whether another revision's files are being replaced. It is unknown until the model's destination is ours. */
  updating?: boolean;
}

/** The files of a pull, at one moment. */
export interface FileList {
  files: { path: string; ready: boolean }[];
  /** A folder still holds files of another revision, so what is on disk says nothing of the model. */
  updating: boolean;
}

interface Waiter {
  /** The path as the caller gave it. */
  typed: string;
  /** The absolute path that it turned out to mean, and the files there that are not yet in place. */
  match?: { path: string; missing: Set<string> };
  resolve(path: string): void;
  reject(error: unknown): void;
}

/** Knows which files of a pull are in place, and answers those who wait for one. */
export class Readiness {
  /** Whether another tool has been seen to wait for a file's lock. */
  lockWasAwaited = false;
  readonly #baseDir: string;
  readonly #roots: string[];
  readonly #models: (Expected | undefined)[];
  readonly #reorder: () => void;
  readonly #waiters = new Set<Waiter>();
  readonly #listWaiters = new Set<{ resolve(list: FileList): void; reject(error: unknown): void }>();
  /** The position of each file that has been asked for in an order. */
  #positions = new Map<string, number>();
  /** The files and folders that somebody has been told about, and may have read. */
  readonly #given = new Set<string>();
  #failure?: unknown;

  /** `roots` has each declaration's destination. `reorder` is called when the rank of a file has changed. */
  constructor(baseDir: string, roots: string[], reorder: () => void) {
    this.#baseDir = baseDir;
    this.#roots = roots;
    this.#models = roots.map(() => undefined);
    this.#reorder = reorder;
  }

  get snapshots(): string[] {
    return this.#models.flatMap((model) => model?.base ?? []);
  }

  waitFor(typed: string): Promise<string> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      const waiter = { typed, resolve, reject };
      this.#waiters.add(waiter);
      this.#match(waiter);
    });
  }

  /** Gives every file of the pull, once all models know theirs. */
  files(): Promise<FileList> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#listWaiters.add({ resolve, reject });
      this.#answerListWaiters();
    });
  }

  /** Has these files fetched one after another, ahead of those of any earlier order. */
  order(paths: string[]): void {
    const all = new Set([...paths.map((path) => resolve(this.#baseDir, path)), ...this.#positions.keys()]);
    this.#positions = new Map([...all].map((path, position) => [path, position]));
    this.#reorder();
  }

  /** Moves a file to the front because another tool waits for its lock. It gives false if it was there already. */
  want({ wanted }: Expected, path: string): boolean {
    this.lockWasAwaited = true;
    if (wanted.has(path)) return false;
    wanted.add(path);
    this.#reorder();
    return true;
  }

  /** Whether any file of the model may have a rank of its own. */
  hasRanks(model: Expected): boolean {
    return model.wanted.size + this.#positions.size > 0;
  }

  /** The rank of a file that somebody has asked for. */
  rankOf(model: Expected, path: string): number | undefined {
    if (model.wanted.has(path)) return RANKS.wanted;
    const position = this.#positions.get(path);
    return position === undefined ? undefined : rankInOrder(position);
  }

  /** Says which files the declaration at `index` will place, and refuses one that another places differently. */
  expect(index: number, source: string, ids: Expected["ids"], base?: string): Expected {
    for (const other of this.#models.filter((_model, at) => at !== index))
      if (other) refuseClash(other, { source, ids });
    const earlier = this.#models[index];
    if (earlier) this.#refuseChange(earlier, ids);
    const files = new Map([...ids.keys()].map((path) => [path, false]));
    const model = { base, source, ids, files, wanted: new Set<string>() };
    this.#models[index] = model;
    for (const waiter of this.#waiters) this.#match(waiter);
    return model;
  }

  /** The model's files are about to be placed, or are in place already. */
  begun(model: Expected, updating: boolean): void {
    model.updating = updating;
    this.#answerListWaiters();
  }

  placed(model: Expected, path: string): void {
    model.files.set(path, true);
    for (const waiter of this.#waiters) if (waiter.match?.missing.delete(path)) this.#answerIfReady(waiter);
  }

  fail(error: unknown): void {
    this.#failure = error;
    for (const waiter of [...this.#waiters, ...this.#listWaiters]) waiter.reject(error);
    this.#waiters.clear();
    this.#listWaiters.clear();
  }

  /** A pull that begins again may find another version. Whoever has read from the first would end up with a mixture. */
  #refuseChange({ source, ids: before }: Expected, after: Expected["ids"]): void {
    const changed = [...before.keys(), ...after.keys()].find((path) => {
      const isSame = before.has(path) === after.has(path) && before.get(path) === after.get(path);
      return !isSame && [...this.#given].some((given) => covers(given, path));
    });
    if (changed === undefined) return;
    const message = printable(`${source} changed after a program had begun to read it: ${changed} is not as it was.`);
    throw new WeightliftError("INTEGRITY", message, {
      hint: "Start the program again once nothing is writing to the source, so that it reads one version only.",
    });
  }

  #answerListWaiters(): void {
    const models = this.#models.flatMap((model) => (model?.updating === undefined ? [] : model));
    if (this.#listWaiters.size === 0 || models.length < this.#models.length) return;
    const files = models.flatMap((model) => [...model.files].map(([path, ready]) => ({ path, ready })));
    const list = { files, updating: models.some(({ updating }) => updating) };
    // An engine chooses its layout and its shards by this list, so from now on no file may change.
    if (!list.updating) this.#given.add("/");
    for (const waiter of this.#listWaiters) waiter.resolve(list);
    this.#listWaiters.clear();
  }

  #match(waiter: Waiter): void {
    waiter.match = undefined;
    for (const base of [this.#baseDir, ...this.snapshots]) {
      const path = resolve(base, waiter.typed);
      const missing = new Set<string>();
      let found = false;
      for (const { files, wanted } of this.#models.flatMap((model) => model ?? [])) {
        for (const [file, placed] of files) {
          if (!covers(path, file)) continue;
          found = true;
          if (!placed) for (const set of [missing, wanted]) set.add(file);
        }
      }
      if (!found) continue;
      if (missing.size > 0) this.#reorder();
      // A folder is ready only when every model that goes into it is known.
      if (this.#roots.some((root, index) => !this.#models[index] && covers(path, root))) return;
      waiter.match = { path, missing };
      this.#answerIfReady(waiter);
      return;
    }
    if (this.#models.includes(undefined)) return;
    this.#waiters.delete(waiter);
    const message = printable(`${resolve(this.#baseDir, waiter.typed)} is not among the files of this download.`);
    waiter.reject(new WeightliftError("NOT_FOUND", message, { hint: `A relative path starts at ${this.#baseDir}.` }));
  }

  #answerIfReady(waiter: Waiter): void {
    if (waiter.match?.missing.size !== 0) return;
    this.#waiters.delete(waiter);
    this.#given.add(waiter.match.path);
    waiter.resolve(waiter.match.path);
  }
}

/** Like `isWithin`, but for normalised paths only. Each wait calls it for every file, and parsing them is slow. */
function covers(outer: string, path: string): boolean {
  return path === outer || path.startsWith(outer === "/" ? outer : `${outer}/`);
}
