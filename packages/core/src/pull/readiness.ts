import { resolve } from "node:path";
import { printable, WeightliftError } from "../model/index.ts";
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
  readonly #baseDir: string;
  readonly #roots: string[];
  readonly #models: (Expected | undefined)[];
  readonly #reorder: () => void;
  readonly #waiters = new Set<Waiter>();
  #failure?: unknown;

  /** `roots` has each declaration's destination. `reorder` is called when more files have become wanted. */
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

  /** Says which files the declaration at `index` will place, and refuses one that another places differently. */
  expect(index: number, source: string, ids: Expected["ids"], base?: string): Expected {
    for (const other of this.#models.filter((_model, at) => at !== index))
      if (other) refuseClash(other, { source, ids });
    const files = new Map([...ids.keys()].map((path) => [path, false]));
    const model = { base, source, ids, files, wanted: new Set<string>() };
    this.#models[index] = model;
    for (const waiter of this.#waiters) this.#match(waiter);
    return model;
  }

  placed(model: Expected, path: string): void {
    model.files.set(path, true);
    for (const waiter of this.#waiters) if (waiter.match?.missing.delete(path)) this.#answerIfReady(waiter);
  }

  fail(error: unknown): void {
    this.#failure = error;
    for (const waiter of this.#waiters) waiter.reject(error);
    this.#waiters.clear();
  }

  #match(waiter: Waiter): void {
    waiter.match = undefined;
    for (const base of [this.#baseDir, ...this.snapshots]) {
      const path = resolve(base, waiter.typed);
      const isBelow = (other: string): boolean => other === path || other.startsWith(path === "/" ? path : `${path}/`);
      const missing = new Set<string>();
      let found = false;
      for (const { files, wanted } of this.#models.flatMap((model) => model ?? [])) {
        for (const [file, placed] of files) {
          if (!isBelow(file)) continue;
          found = true;
          if (!placed) for (const set of [missing, wanted]) set.add(file);
        }
      }
      if (!found) continue;
      if (missing.size > 0) this.#reorder();
      // A folder is ready only when every model that goes into it is known.
      if (this.#roots.some((root, index) => !this.#models[index] && isBelow(root))) return;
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
    waiter.resolve(waiter.match.path);
  }
}
