// Finds the examples that the project shows its users.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import { ROOT } from "../../support/tools.ts";

export interface Snippet {
  /** The page or file, from the repository's root. */
  file: string;
  /** A block's language, or a file's extension. */
  language: string;
  text: string;
}

/** Picks a snippet: the one of `file` that has this text, or without `has` its only one. */
export interface Place {
  file: string;
  has?: string;
}

const FENCED = /^( *)```(\w*).*\n([\s\S]*?)^\1```$/gm;

function filesBelow(folder: string): string[] {
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .map((path) => join(folder, path))
    .filter((path) => statSync(join(ROOT, path)).isFile() && !/\/(\.|__pycache__)/.test(path));
}

const read = (file: string) => readFileSync(join(ROOT, file), "utf8");

function blocksOf(file: string): Snippet[] {
  return [...read(file).matchAll(FENCED)].flatMap(([, indent, language, text]) =>
    language ? [{ file, language, text: text.replaceAll(new RegExp(`^${indent}`, "gm"), "") }] : [],
  );
}

/** Every fenced block that names a language, and every file of config/examples. */
export const SNIPPETS: Snippet[] = [
  ...["README.md", ...filesBelow("docs").filter((file) => file.endsWith(".md"))].flatMap(blocksOf),
  ...filesBelow("config/examples").map((file) => ({ file, language: extname(file).slice(1), text: read(file) })),
];

/** A `file` that ends in a slash is a folder, and picks all that is below it. */
export function snippetsAt({ file, has = "" }: Place): Snippet[] {
  const isThere = (snippet: Snippet) => (file.endsWith("/") ? snippet.file.startsWith(file) : snippet.file === file);
  return SNIPPETS.filter((snippet) => isThere(snippet) && snippet.text.includes(has));
}

export function snippetAt(place: Place): Snippet {
  const found = snippetsAt(place);
  if (found.length !== 1) throw new Error(`${JSON.stringify(place)} picks ${found.length} snippets, and not one.`);
  return found[0];
}
