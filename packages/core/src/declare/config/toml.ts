import { parse, TomlError } from "smol-toml";
import type { Problems } from "../problems.ts";
import { syntaxHint } from "./syntax-hint.ts";
import type { Tree } from "./tree.ts";
import { MAX_DEPTH, tooDeep, treeOf } from "./tree.ts";

/**
 * Matches one token: a string, a comment, a line's end, a bare word (a date with its time is one) or a punctuation
 * mark.
 */
const TOKEN =
  /"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|\n|(?:\d{4}-\d\d-\d\d (?=\d))?[^\s"'#=,[\]{}]+|\S/gs;

/** Reads the TOML of the file `name`. After a syntax error it records the problem and gives undefined. */
export function readToml(text: string, name: string, problems: Problems): Tree | undefined {
  let value: unknown;
  try {
    value = parseToml(text, MAX_DEPTH);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const at = `${name}:${error.line}`;
    if (hitDepthLimit(text, error)) throw tooDeep(at);
    // The rest of the message quotes the file, which may hold a secret.
    const reason = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    problems.add({ at, path: "" }, `This is not valid TOML: ${reason}.`, syntaxHint(text, error.line));
    return undefined;
  }
  const positions = findPositions(text, name);
  return treeOf(value, (path) => {
    const position = positions.get(path.join("\0"));
    return { at: `${name}:${position?.line ?? 1}`, text: position?.text };
  });
}

function parseToml(text: string, maxDepth: number): unknown {
  return parse(text, { maxDepth, integersAsBigInt: "asNeeded" });
}

/**
 * The parser has one type of error and no codes. The limit on depth caused an error if, with room for one more level,
 * the parser does not fail at the same place.
 */
function hitDepthLimit(text: string, error: TomlError): boolean {
  try {
    parseToml(text, MAX_DEPTH + 1);
    return true;
  } catch (again) {
    return !(again instanceof TomlError) || again.line !== error.line || again.column !== error.column;
  }
}

interface Position {
  line: number;
  text?: string;
}

/** Finds the line and the spelling of each value of a valid document, by its path. The parser keeps neither. */
function findPositions(text: string, name: string): Map<string, Position> {
  const positions = new Map<string, Position>();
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
      if (!positions.has(id)) positions.set(id, { line, text: length === path.length ? text : undefined });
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
  return positions;
}
