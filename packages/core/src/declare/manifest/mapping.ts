import { invalid } from "../../model/index.ts";
import type { Place, Problems } from "../problems.ts";

const FIX = "Write the manifest again with the tool that made it.";

/** One mapping in a manifest. Unknown keys are ignored, because a program wrote them and they are not typos. */
export class ManifestMapping {
  readonly place: Place;
  readonly fields: Record<string, unknown>;
  readonly #problems: Problems;

  constructor(value: unknown, place: Place, problems: Problems) {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw invalid("This is not a mapping of keys.", FIX);
    }
    this.place = place;
    this.fields = value as Record<string, unknown>;
    this.#problems = problems;
  }

  has(key: string): boolean {
    return (this.fields[key] ?? null) !== null;
  }

  /** Gives a key's text. It must be present and not empty, unless there is a `fallback`. */
  text(key: string, fallback?: string): string {
    const value = this.fields[key] ?? fallback;
    if (typeof value === "string" && !/[\0\p{Cs}]/u.test(value) && (value !== "" || fallback !== undefined))
      return value;
    throw this.#wrong(key, "text");
  }

  choice<const T extends string>(key: string, choices: readonly T[], fallback?: T): T {
    const text = this.text(key, fallback).trim().toLowerCase();
    const choice = choices.find((name) => name === text);
    if (choice === undefined) throw this.#wrong(key, `one of ${choices.join(", ")}`);
    return choice;
  }

  count(key: string): number {
    const value = this.#spelling(key);
    if (/^\d+$/.test(value) && Number.isSafeInteger(Number(value))) return Number(value);
    throw this.#wrong(key, "a whole number from 0 up");
  }

  counts(key: string): number[] {
    if (!Array.isArray(this.fields[key])) throw this.#wrong(key, "a list");
    const list = new ManifestMapping({ ...this.fields[key] }, this.#below(key), this.#problems);
    return Object.keys(list.fields).map((index) => list.count(index));
  }

  isTrue(key: string): boolean {
    return this.#spelling(key) === "true";
  }

  part(key: string): ManifestMapping {
    if (typeof this.fields[key] !== "object" || !this.has(key)) throw this.#wrong(key, "a mapping of keys");
    return new ManifestMapping(this.fields[key], this.#below(key), this.#problems);
  }

  /** Reads each item of a list. An item with a problem is left out, and the problem is recorded. */
  each<T>(key: string, read: (item: ManifestMapping) => T): T[] {
    const items = this.fields[key];
    if (!Array.isArray(items)) throw this.#wrong(key, "a list");
    return items.flatMap((item, index) => {
      const place = this.#below(`${key}.${index}`);
      return this.#problems.attempt(place, () => [read(new ManifestMapping(item, place, this.#problems))]) ?? [];
    });
  }

  #spelling(key: string): string {
    return typeof this.fields[key] === "object" ? "" : String(this.fields[key]);
  }

  #below(key: string): Place {
    return { at: this.place.at, path: this.place.path ? `${this.place.path}.${key}` : key };
  }

  #wrong(key: string, expected: string): Error {
    return invalid(this.has(key) ? `${key} is not ${expected}.` : `${key} is missing.`, FIX);
  }
}
