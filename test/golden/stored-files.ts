// Turns a folder into a fixture, and back.
import { isUtf8 } from "node:buffer";
import { mkdirSync, readdirSync, readFileSync, readlinkSync, symlinkSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Json } from "../support/call-daemon.ts";
import { writeTree } from "../support/files.ts";
import { MTIME_MS, steady } from "./golden.ts";

/** A file's text; its lines, where they are JSON; its bytes; a link; or only the length of a large file. */
export type Stored = string | { lines: Json[] } | { base64: string } | { link: string } | { bytes: number };

const LARGEST_KEPT = 64 * 1024;
const RANDOM_NAME = /(?<=\.|holds\/)[0-9a-f]{12}(?=\.(data|log|json)$)/;

function read(path: string): Stored {
  const bytes = readFileSync(path);
  if (bytes.length > LARGEST_KEPT) return { bytes: bytes.length };
  if (!isUtf8(bytes) || bytes.includes(0)) return { base64: bytes.toString("base64") };
  const text = bytes.toString();
  if (!/^\n?\{"/.test(text)) return text;
  return { lines: text.split("\n").map((line) => line && steady(JSON.parse(line))) };
}

/** Every file and link below a folder, by its path. The random part of a name becomes zeros. */
export function filesIn(folder: string, prefix = ""): Record<string, Stored> {
  const found: Record<string, Stored> = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const [path, name] = [join(folder, entry.name), (prefix + entry.name).replace(RANDOM_NAME, "000000000000")];
    // The Hub cache's empty lock files are huggingface_hub's format, and nothing is stored in them.
    if (name === ".locks") continue;
    if (entry.isDirectory()) Object.assign(found, filesIn(path, `${name}/`));
    else if (entry.isSymbolicLink()) found[name] = { link: readlinkSync(path) };
    else if (entry.isFile()) found[name] = read(path);
  }
  return Object.fromEntries(Object.entries(found).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function contentOf(file: Exclude<Stored, { link: string }>): string | Buffer {
  if (typeof file === "string") return file;
  if ("lines" in file) return file.lines.map((line) => line && JSON.stringify(line)).join("\n");
  return "base64" in file ? Buffer.from(file.base64, "base64") : Buffer.alloc(file.bytes);
}

/** Writes what `filesIn` gave, each file with the time that the fixture's records state. */
export function restore(folder: string, files: Record<string, Stored>): string {
  for (const [name, file] of Object.entries(files)) {
    const path = join(folder, name);
    if (typeof file === "object" && "link" in file) {
      mkdirSync(dirname(path), { recursive: true });
      symlinkSync(file.link, path);
    } else {
      writeTree(folder, { [name]: contentOf(file) });
      utimesSync(path, MTIME_MS / 1000, MTIME_MS / 1000);
    }
  }
  return folder;
}
