import { Composer, type CST, isAlias, isMap, isScalar, isSeq, Lexer, LineCounter, Parser, type YAMLMap } from "yaml";
import { invalid } from "../../model/index.ts";
import type { Problems } from "../problems.ts";
import { syntaxHint } from "./syntax-hint.ts";
import type { Mapping, Tree } from "./tree.ts";
import { isNull, MAX_DEPTH, tooDeep } from "./tree.ts";

/** How large a file may grow through its aliases, in characters, with each value counted as a few more. */
const MAX_GROWTH = 4 * 1024 * 1024;
const VALUE_COST = 16;
/**
 * These replace the parser's messages that quote the file, which may hold a secret. Its other messages quote only after
 * a colon, and are cut there.
 */
const OWN_REASONS: Record<string, string> = {
  TAG_RESOLVE_FAILED: "A tag, which starts with !, cannot be read",
  BAD_DQ_ESCAPE: "A backslash in double quotes starts no known escape",
};

type At = (offset: number | undefined) => string;

/**
 * Reads the file `name` as YAML 1.1, as Truss does, or as JSON. After a syntax error it records the problem and gives
 * undefined.
 */
export function readYaml(text: string, name: string, problems: Problems): Tree | undefined {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const at: At = (offset = 0) => `${name}:${lines.linePos(offset).line}`;
  const composer = new Composer({ version: "1.1", uniqueKeys: false, merge: false });
  const documents = [...composer.compose(tokens(text, lines, at), true, text.length)];

  // Only the first syntax error is reported, because the later ones are usually its side effects.
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) {
    const reason = OWN_REASONS[error.code] ?? error.message.split(/\n|: /)[0];
    const fix =
      error.code === "TAB_AS_INDENT" ? "Indent with spaces." : syntaxHint(text, lines.linePos(error.pos[0]).line);
    problems.add({ at: at(error.pos[0]), path: "" }, `This is not valid YAML or JSON: ${reason}.`, fix);
    return undefined;
  }
  const trees = documents.map(({ contents }) => new Reader(at, problems).read(contents, []));
  const [tree, second] = trees.filter((tree) => !isNull(tree));
  if (second) problems.add({ at: second.at, path: "" }, "A second document starts here.", "Remove the --- above it.");
  return tree ?? { kind: "mapping", at: at(0), entries: new Map() };
}

/** Gives the parser's tokens, and throws at deep nesting before it can overflow the stack of the recursive composer. */
function* tokens(text: string, lines: LineCounter, at: At): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(at(parser.offset));
  }
  yield* parser.end();
}

/**
 * Turns one document into a tree. An alias shares its anchor's tree, but counts towards `MAX_GROWTH` as a copy would.
 */
class Reader {
  readonly #at: At;
  readonly #problems: Problems;
  readonly #anchors = new Map<string, { tree: Tree; size: number; height: number }>();
  #size = 0;
  #growth = 0;
  #deepest = 0;

  constructor(at: At, problems: Problems) {
    this.#at = at;
    this.#problems = problems;
  }

  read(node: unknown, path: string[], keyAt?: string): Tree {
    const known = isAlias(node) || isScalar(node) || isMap(node) || isSeq(node) ? node : undefined;
    const at = keyAt ?? this.#at(known?.range?.[0]);
    if (isAlias(known)) return this.#follow(known.source, path, at);
    if (known?.tag && known.tag !== "!" && !/^tag:yaml\.org,2002:[a-z]+$/.test(known.tag)) {
      const message = "This starts with a tag, such as !ENV or !include, and none is carried out.";
      this.#problems.add({ at, path: path.join(".") }, message, "Write the value itself, in quotes, or use --set.");
    }

    const [sizeBefore, deepestBefore] = [this.#size, this.#deepest];
    this.#deepest = path.length;
    this.#size += VALUE_COST;
    let tree: Tree;
    if (isMap(known)) tree = this.#readMapping(known, path, at);
    else if (isSeq(known)) {
      tree = { kind: "list", at, items: known.items.map((item, index) => this.read(item, [...path, `${index}`])) };
    } else {
      tree = { kind: "scalar", at, text: known?.source ?? "", isNull: (known?.value ?? null) === null };
      this.#size += tree.text?.length ?? 0;
    }
    if (this.#deepest > MAX_DEPTH) throw tooDeep(at);
    if (known?.anchor) {
      this.#anchors.set(known.anchor, { tree, size: this.#size - sizeBefore, height: this.#deepest - path.length });
    }
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return tree;
  }

  #follow(name: string, path: string[], at: string): Tree {
    const anchor = this.#anchors.get(name);
    if (!anchor) {
      // The text is shown only in a list of patterns, because elsewhere it may be a password that starts with a star.
      const isPattern = path.some((step) => step.endsWith("_patterns"));
      const message = `${isPattern ? `*${name}` : "This"} refers to an anchor, and none of that name ends before it.`;
      const fix = isPattern ? `If it is a pattern, quote it: "*${name}".` : "If it is text, put it in quotes.";
      this.#problems.add({ at, path: path.join(".") }, message, fix);
      return { kind: "scalar", at, text: `*${name}` };
    }
    this.#size += anchor.size;
    this.#growth += anchor.size;
    this.#deepest = Math.max(this.#deepest, path.length + anchor.height);
    if (this.#growth <= MAX_GROWTH) return { ...anchor.tree, at };
    throw invalid(`${at}: The aliases expand to more than 4 MiB.`, "Use fewer aliases of aliases.");
  }

  #readMapping(node: YAMLMap, path: string[], at: string): Mapping {
    const own = new Map<string, Tree>();
    const merged = new Map<string, Tree>();
    for (const pair of node.items) {
      const keyTree = this.read(pair.key, path);
      const key = (keyTree.kind === "scalar" && keyTree.text) || "";
      const place = { at: keyTree.at, path: [...path, key].join(".") };
      const value = this.read(pair.value, [...path, key], keyTree.at);
      if (key !== "<<") {
        if (own.has(key)) this.#problems.warn(place, "The key is repeated, and its last value counts.");
        own.set(key, value);
        continue;
      }
      // Of several merged mappings, the first that has a key wins.
      for (const source of value.kind === "list" ? value.items.toReversed() : [value]) {
        if (source.kind === "mapping") for (const [name, item] of source.entries) merged.set(name, item);
        else this.#problems.add(place, "Only a mapping can be merged.", "Write <<: *anchor.");
      }
    }
    return { kind: "mapping", at, entries: new Map([...merged, ...own]) };
  }
}
