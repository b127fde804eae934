import { invalid, printable, WeightliftError } from "../model/index.ts";

const MAX_SHOWN = 50;
const MAX_COLLECTED = 1000;

/** Where in the input a value was written. */
export interface Place {
  /** A file and line such as `config.yaml:12`, a flag, or an environment variable. */
  at: string;
  /** A dotted path such as `model_cache.0.revision`, or "". */
  path: string;
}

function formatPlace({ at, path }: Place): string {
  return [at, path].filter(Boolean).join(": ");
}

/** Collects what is wrong with an input, so that one run reports all of it. */
export class Problems {
  readonly warnings: string[] = [];
  readonly #found = new Map<string, { at: string; message: string; fix: string }>();

  /**
   * Records a problem. Only the first for each path is kept, because later ones follow from it. Once `MAX_COLLECTED`
   * are recorded, it throws them.
   */
  add(place: Place, message: string, fix: string): void {
    if (this.#found.size >= MAX_COLLECTED) this.throwIfAny();
    const key = place.path || `${place.at} ${message}`;
    if (this.#found.has(key)) return;
    this.#found.set(key, {
      at: place.at,
      message: printable([formatPlace(place), message].filter(Boolean).join(": ")),
      fix: printable(fix),
    });
  }

  warn(place: Place, message: string): void {
    this.warnings.push(`${formatPlace(place)}: ${message}`);
  }

  /** Returns the result of `read`. If that throws `INVALID_INPUT`, the error is recorded as a problem at `place`. */
  attempt<T>(place: Place, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof WeightliftError) || error.code !== "INVALID_INPUT") throw error;
      this.add(place, error.message, error.hint);
      return undefined;
    }
  }

  throwIfAny(): void {
    const found = [...this.#found.values()];
    const [first] = found;
    if (!first) return;
    if (found.length === 1) throw invalid(first.message, first.fix);
    found.sort((a, b) => a.at.localeCompare(b.at, "en", { numeric: true }));
    const lines = found.slice(0, MAX_SHOWN).map(({ message, fix }) => `  ${message} ${fix}`);
    if (found.length > MAX_SHOWN) lines.push(`  and ${found.length - MAX_SHOWN} more`);
    const count = found.length < MAX_COLLECTED ? found.length : `at least ${found.length}`;
    throw invalid(`The input has ${count} problems:\n${lines.join("\n")}`, "Nothing was downloaded or changed.");
  }
}
