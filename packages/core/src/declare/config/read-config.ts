import { absolutePath, readTextFile } from "../../disk/index.ts";
import { invalid, suggest } from "../../model/index.ts";
import type { JobInput } from "../job-input.ts";
import type { Problems } from "../problems.ts";
import { TOP_LEVEL_KEYS } from "./fields.ts";
import type { Mapping, Tree } from "./tree.ts";
import { isNull, merge, splitPath, treeOf, withValue } from "./tree.ts";

const MAX_CONFIG_BYTES = 1024 * 1024;

/** Merges the input's configs into one tree and applies `set`. It throws if a config cannot be read at all. */
export async function readConfig(input: JobInput, problems: Problems): Promise<Mapping> {
  const configs = input.models ? [{ model_cache: input.models }] : (input.config ?? []);
  let merged: Tree = { kind: "mapping", at: "", entries: new Map() };
  let readable = true;
  for (const config of configs) {
    const tree = await readOne(config, input.models ? "models" : "config", problems);
    if (tree?.kind === "mapping") merged = merge(merged, renameOldKey(tree, problems));
    else readable = false;
    if (tree && tree.kind !== "mapping") {
      problems.add(
        { at: tree.at, path: "" },
        "A config is a mapping of keys.",
        "Start it with model_cache: or weights:.",
      );
    }
  }
  if (!readable) problems.throwIfAny();
  for (const assignment of input.set ?? []) {
    merged = await assign(merged, assignment, input.fromFlags ? "--set" : "set", problems);
  }
  return merged as Mapping;
}

async function readOne(config: string | object, name: string, problems: Problems): Promise<Tree | undefined> {
  if (typeof config !== "string") return treeOf(config, (_, value) => ({ at: name, text: spell(value) }));
  const path = config.startsWith("~") ? absolutePath(config) : config;
  const text = problems.attempt({ at: "", path: "" }, () => readTextFile(path, MAX_CONFIG_BYTES));
  if (text === undefined) return undefined;
  const isToml = /\.toml$/i.test(config) || (!/\.(ya?ml|json)$/i.test(config) && /^\[\[?\w+\]\]?\s*$/m.test(text));
  if (isToml) return (await import("./toml.ts")).readToml(text, config, problems);
  return (await import("./yaml.ts")).readYaml(text, config, problems);
}

function spell(value: unknown): string | undefined {
  return typeof value === "object" ? undefined : String(value);
}

/** Truss reads `hf_cache` only where `model_cache` is absent. */
function renameOldKey(tree: Mapping, problems: Problems): Mapping {
  const old = tree.entries.get("hf_cache");
  if (isNull(old)) return tree;
  const entries = new Map(tree.entries);
  const isUsed = isNull(entries.get("model_cache"));
  const message = isUsed ? "This is the old name of model_cache." : "This is ignored, since there is a model_cache.";
  problems.warn({ at: old.at, path: "hf_cache" }, message);
  if (isUsed) entries.set("model_cache", old);
  entries.delete("hf_cache");
  return { ...tree, entries };
}

async function assign(tree: Tree, assignment: string, at: string, problems: Problems): Promise<Tree> {
  const [, path = "", text] = /^([^=]*)(?:=(.*))?$/s.exec(assignment) ?? [];
  const value = await readValue(text ?? "", at, problems);
  const changed = problems.attempt({ at, path: path.slice(0, 200) }, () => {
    if (text === undefined) throw invalid("No value is given.", "Write PATH=VALUE.");
    const [first = "", ...rest] = splitPath(path.trim());
    const key = first === "hf_cache" ? "model_cache" : first;
    if (!TOP_LEVEL_KEYS.includes(key) && !(tree.kind === "mapping" && tree.entries.has(key))) {
      throw invalid(`The config has no key ${key}.`, suggest(key, TOP_LEVEL_KEYS));
    }
    return value && withValue(tree, [key, ...rest], value);
  });
  return changed ?? tree;
}

/**
 * Reads the value of a `--set`. Text such as `*.json` or `0123` stays as typed. Only `null`, and text that is wholly in
 * brackets or quotes, is parsed.
 */
async function readValue(text: string, at: string, problems: Problems): Promise<Tree | undefined> {
  if (!/^(\[.*\]|\{.*\}|".*"|'.*')$/s.test(text)) return { kind: "scalar", at, text, isNull: text === "null" };
  return (await import("./yaml.ts")).readYaml(text, at, problems);
}
