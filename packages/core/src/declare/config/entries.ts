import { invalid, nearest, suggest } from "../../model/index.ts";
import type { Place, Problems } from "../problems.ts";
import type { SettingTexts } from "../settings.ts";
import { SETTING_NAMES, spellings } from "../settings.ts";
import { booleanOf } from "../units.ts";
import type { BlockName, Field, Fields, Values } from "./fields.ts";
import { BLOCKS } from "./fields.ts";
import type { Mapping, Tree } from "./tree.ts";
import { isNull } from "./tree.ts";

/** The command line and other tools use these names for our keys. Hints point from them to ours. */
const OTHER_NAMES = new Map([
  ["include", "allow_patterns"],
  ["exclude", "ignore_patterns"],
  ["include_patterns", "allow_patterns"],
  ["exclude_patterns", "ignore_patterns"],
]);

/** One entry of a list, with the type of each value checked. */
export interface Entry<Name extends BlockName> {
  values: Values<(typeof BLOCKS)[Name]>;
  /** Gives the place of a key, or of the entry if the key is absent. */
  place(key: string): Place;
}

export function readBlock<Name extends BlockName>(config: Mapping, name: Name, problems: Problems): Entry<Name>[] {
  const block = config.entries.get(name);
  if (isNull(block)) return [];
  if (block.kind !== "list") {
    problems.add(
      { at: block.at, path: name },
      "This is not a list.",
      "Start each entry with a dash, or use [[...]] in TOML.",
    );
    return [];
  }
  return block.items.flatMap((item, index) => {
    const path = `${name}.${index}`;
    const values = problems.attempt({ at: item.at, path }, () => readFields(item, BLOCKS[name], path, problems));
    const place = (key: string): Place => ({
      at: (item.kind === "mapping" && item.entries.get(key)?.at) || item.at,
      path: `${path}.${key}`,
    });
    return values ? [{ values: values as Entry<Name>["values"], place }] : [];
  });
}

function readFields(tree: Tree, fields: Fields, path: string, problems: Problems): Record<string, unknown> {
  const keys = Object.keys(fields);
  if (tree.kind !== "mapping") throw invalid("This is not a mapping of keys.", `Write ${keys[0]}: and its value.`);
  const misspelt = new Set<string | undefined>();
  for (const [key, { at }] of tree.entries) {
    if (keys.includes(key)) continue;
    const meant = OTHER_NAMES.get(key) ?? key;
    misspelt.add(nearest(meant, keys));
    problems.add({ at, path: `${path}.${key}` }, "There is no such key.", suggest(meant, keys));
  }
  const values: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(fields)) {
    const given = tree.entries.get(key);
    const place = { at: given?.at ?? tree.at, path: `${path}.${key}` };
    const isMissing = isNull(given) || (given.kind === "scalar" && given.text?.trim() === "");
    if (isMissing && !isNull(given) && key === "allow_patterns") {
      problems.add(place, "This is empty text.", "Give a pattern, or null to take every file.");
    }
    if (isMissing && field.required && !misspelt.has(key)) {
      problems.add(place, "This is missing.", `Give ${field.meaning}.`);
    }
    values[key] = isMissing ? null : (problems.attempt(place, () => readField(given, field, place, problems)) ?? null);
  }
  return values;
}

function readField(tree: Tree, { type, choices }: Field, place: Place, problems: Problems): unknown {
  if (typeof type === "object") return readFields(tree, type, place.path, problems);
  if (type === "patterns") {
    if (tree.kind !== "list") return [textOf(tree)];
    return tree.items.map((item, index) =>
      problems.attempt({ at: item.at, path: `${place.path}.${index}` }, () => textOf(item)),
    );
  }
  const text = textOf(tree).trim();
  if (/\p{Cc}/u.test(text)) {
    throw invalid("This holds a line break or another control character.", "Write it on one line, with no \\ escape.");
  }
  if (type === "switch") {
    const value = booleanOf(text);
    if (value === undefined) throw invalid(`"${text}" is neither true nor false.`, "Write true or false.");
    return value;
  }
  const choice = choices ? choices.find((name) => name.toLowerCase() === text.toLowerCase()) : text;
  if (choice === undefined) throw invalid(`"${text}" is not a choice.`, suggest(text, choices ?? []));
  return choice;
}

function textOf(tree: Tree): string {
  if (tree.kind !== "scalar") throw invalid(`This is a ${tree.kind}, not text.`, "Give one value, in quotes.");
  if (tree.isNull || tree.text === undefined) throw invalid("This is not text.", "Give a value, in quotes.");
  if (tree.text.length > 16_384) throw invalid("This is longer than 16,384 characters.", "Shorten it.");
  if (tree.text.includes("\0")) throw invalid("This holds a NUL character.", "Remove it.");
  if (/\p{Cs}/u.test(tree.text)) throw invalid("This holds half of a surrogate pair.", "Check its \\u escapes.");
  return tree.text;
}

/** Reads the settings in a config's `weightlift` block. */
export function readSettingTexts(config: Mapping, problems: Problems): SettingTexts {
  const block = config.entries.get("weightlift");
  const texts: SettingTexts = {};
  if (isNull(block)) return texts;
  if (block.kind !== "mapping") {
    problems.add(
      { at: block.at, path: "weightlift" },
      "This is not a mapping of settings.",
      "Write name: value below it.",
    );
    return texts;
  }
  const names = new Map(SETTING_NAMES.map((name) => [spellings(name).key, name]));
  for (const [key, value] of block.entries) {
    const place = { at: value.at, path: `weightlift.${key}` };
    const name = names.get(key);
    if (!name) problems.add(place, "There is no such setting.", suggest(key, [...names.keys()]));
    const text = isNull(value) ? undefined : problems.attempt(place, () => textOf(value).trim());
    if (name && text !== undefined) texts[name] = { ...place, text };
  }
  return texts;
}

/** Gives the Hub tokens that the `secrets` block holds. Its other values are placeholders, and must not be sent. */
export function readConfigSecrets(config: Mapping): Record<string, string> | undefined {
  const block = config.entries.get("secrets");
  const tokens = [...(block?.kind === "mapping" ? block.entries : [])].flatMap(([name, value]) =>
    value.kind === "scalar" && /^hf_(?!(.)\1+$)[A-Za-z0-9]{30,}$/.test(value.text ?? "") ? [[name, value.text]] : [],
  );
  return tokens.length > 0 ? Object.fromEntries(tokens) : undefined;
}
