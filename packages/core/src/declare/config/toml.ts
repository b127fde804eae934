import { parse, TomlError } from "smol-toml";
import type { Problems } from "../problems.ts";
import { syntaxFix } from "./syntax-fix.ts";
import { MAX_DEPTH, type Tree, tooDeep, treeOf } from "./tree.ts";

/** A string, a comment, a line's end, a bare word (a date with its time is one) or a mark. */
const TOKEN =
  /"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|\n|(?:\d{4}-\d\d-\d\d (?=\d))?[^\s"'#=,[\]{}]+|\S/gs;

/** Reads TOML. `name` is the file's. Undefined if the syntax has problems. */
export function readToml(text: string, name: string, problems: Problems): Tree | undefined {
  let value: unknown;
  try {
    value = parse(text, { maxDepth: MAX_DEPTH, integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const at = `${name}:${error.line}`;
    if (error.message.includes("nested")) throw tooDeep(at);
    // The rest of the message quotes the file, which may hold a secret.
    const reason = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    problems.add({ at, path: "" }, `This is not valid TOML: ${reason}.`, syntaxFix(text, error.line));
    return undefined;
  }
  const spots = findSpots(text, name);
  return treeOf(value, (path) => {
    const spot = spots.get(path.join("\0"));
    return { at: `${name}:${spot?.line ?? 1}`, text: spot?.text };
  });
}

interface Spot {
  line: number;
  text?: string;
}

/** The line and the spelling of each value of a valid document, by its path. The parser keeps neither. */
function findSpots(text: string, name: string): Map<string, Spot> {
  const spots = new Map<string, Spot>();
  const lengths = new Map<string, number>();
  const open: { path: string[]; index?: number }[] = [];
  let table: string[] = [];
  let key: string[] = [];
  let target: string[] | undefined;
  let brackets = 0;
  let line = 1;
  const note = (path: string[], text?: string): void => {
    if (path.length > MAX_DEPTH) throw tooDeep(`${name}:${line}`);
    for (let length = path.length; length > 0; length--) {
      const id = path.slice(0, length).join("\0");
      if (!spots.has(id)) spots.set(id, { line, text: length === path.length ? text : undefined });
    }
  };
  const enterTable = (): void => {
    table = [];
    for (const [index, step] of key.entries()) {
      if (table.push(step) > MAX_DEPTH) break;
      const id = table.join("\0");
      if (brackets === 2 && index === key.length - 1) lengths.set(id, (lengths.get(id) ?? 0) + 1);
      if (lengths.has(id)) table.push(`${(lengths.get(id) ?? 1) - 1}`);
    }
    note(table);
    [key, brackets] = [[], 0];
  };

  for (const [token] of text.matchAll(TOKEN)) {
    const inner = open.at(-1);
    const path = target ?? (inner?.index === undefined ? undefined : [...inner.path, `${inner.index}`]);
    if (token === "\n" || token.startsWith("#")) {
      if (!inner) key = [];
    } else if (token === ",") {
      if (inner?.index !== undefined) inner.index++;
    } else if (token === "]" || token === "}") {
      if (brackets > 0) enterTable();
      else open.pop();
    } else if (path) {
      note(path, token);
      if (token === "[" || token === "{") open.push({ path, index: token === "[" ? 0 : undefined });
      target = undefined;
    } else if (token === "[") brackets++;
    else if (token === "=") [target, key] = [[...(inner?.path ?? table), ...key], []];
    else key = key.concat(/^["']/.test(token) ? token.slice(1, -1) : token.split(".").filter(Boolean));
    line += token.split("\n").length - 1;
  }
  return spots;
}
