import { invalid, suggest } from "../../model/index.ts";

export const MAX_DEPTH = 64;

/**
 * A single value. `text` is the value as it was typed, so that the revision `1.10` does not become `1.1`. It is absent
 * if the spelling is unknown.
 */
export interface Scalar {
  kind: "scalar";
  at: string;
  text?: string;
  isNull?: boolean;
}

export interface List {
  kind: "list";
  at: string;
  items: Tree[];
}

export interface Mapping {
  kind: "mapping";
  at: string;
  entries: Map<string, Tree>;
}

/**
 * A parsed config of any format. Each node knows where it was written, such as `config.yaml:12`. A tree is never
 * changed in place.
 */
export type Tree = Scalar | List | Mapping;

export function isNull(tree: Tree | undefined): tree is undefined | (Scalar & { isNull: true }) {
  return tree === undefined || (tree.kind === "scalar" && tree.isNull === true);
}

export function tooDeep(at: string): Error {
  return invalid(`${at}: Values are nested more than ${MAX_DEPTH} deep.`, "Check that it is the right file.");
}

/** Tells where a part of a parsed value was written and, if it is not a string, how it was typed. */
export type Locate = (path: string[], value: unknown) => { at: string; text?: string };

export function treeOf(value: unknown, locate: Locate, path: string[] = []): Tree {
  const { at, text } = locate(path, value);
  if (value === null || value === undefined) return { kind: "scalar", at, text: "null", isNull: true };
  if (typeof value === "string") return { kind: "scalar", at, text: value };
  if (typeof value !== "object" || value instanceof Date) return { kind: "scalar", at, text };
  if (path.length >= MAX_DEPTH) throw tooDeep(at);
  const child = (key: string, item: unknown): Tree => treeOf(item, locate, [...path, key]);
  if (Array.isArray(value)) return { kind: "list", at, items: value.map((item, index) => child(`${index}`, item)) };
  const given = Object.entries(value).filter(([, item]) => item !== undefined);
  return { kind: "mapping", at, entries: new Map(given.map(([key, item]) => [key, child(key, item)])) };
}

/** Turns a tree into plain data whose scalars are text or null. */
export function plainValueOf(tree: Tree): unknown {
  if (tree.kind === "scalar") return tree.isNull ? null : tree.text;
  if (tree.kind === "list") return tree.items.map(plainValueOf);
  return Object.fromEntries([...tree.entries].map(([key, value]) => [key, plainValueOf(value)]));
}

/**
 * Merges mappings key by key. Any other value, a list too, is replaced. A key with nothing below it changes nothing.
 */
export function merge(earlier: Tree | undefined, later: Tree): Tree {
  if (earlier && earlier.kind !== "scalar" && isNull(later) && later.text === "") return earlier;
  if (earlier?.kind !== "mapping" || later.kind !== "mapping") return later;
  const entries = new Map(earlier.entries);
  for (const [key, value] of later.entries) entries.set(key, merge(entries.get(key), value));
  return { ...earlier, entries };
}

/** Splits `model_cache.0.revision` or `model_cache[0].revision` into its steps. */
export function splitPath(path: string): string[] {
  const steps = path.replace(/\[(\d+)\]/g, ".$1").split(".");
  if (steps.length <= MAX_DEPTH && !steps.includes("")) return steps;
  throw invalid(`"${path.slice(0, 200)}" is not a dotted path.`, "Write it like model_cache.0.revision.");
}

/**
 * Gives a copy of a tree with `value` at the path. Missing parents are created, and an index may append one item to a
 * list.
 */
export function withValue(tree: Tree | undefined, steps: string[], value: Tree): Tree {
  const [step, ...rest] = steps;
  if (step === undefined) return value;
  const isIndex = /^\d+$/.test(step);
  if (tree?.kind === "mapping" || (isNull(tree) && !isIndex)) {
    const entries = new Map(tree?.kind === "mapping" ? tree.entries : []);
    entries.set(step, withValue(entries.get(step), rest, value));
    return { kind: "mapping", at: tree?.at ?? value.at, entries };
  }
  // A lone pattern counts as a list of one.
  const items = isNull(tree) ? [] : tree.kind === "list" ? [...tree.items] : [tree];
  if (!isIndex && tree?.kind === "scalar") throw invalid(`A single value has no key ${step}.`, "Shorten the path.");
  if (!isIndex || Number(step) > items.length) {
    throw invalid(`The list has no item ${step}.`, `Use an index from 0 to ${items.length}; the last adds an item.`);
  }
  items[Number(step)] = withValue(items[Number(step)], rest, value);
  return { kind: "list", at: tree?.at ?? value.at, items };
}

/** Gives the part of a plain value at a dotted path. */
export function valueAt(root: unknown, path: string): unknown {
  let value = root;
  const steps = splitPath(path);
  for (const [depth, step] of steps.entries()) {
    const parts = new Map(typeof value === "object" && value !== null ? Object.entries(value) : []);
    if (!parts.has(step)) {
      const parent = steps.slice(0, depth).join(".");
      const hint = parts.size > 0 ? suggest(step, [...parts.keys()]) : `There is nothing below ${parent}.`;
      throw invalid(`The config has nothing at ${steps.slice(0, depth + 1).join(".")}.`, hint);
    }
    value = parts.get(step);
  }
  return value;
}
