import type { SourceFile } from "../model/index.ts";
import { printable, WeightliftError } from "../model/index.ts";

const MAX_NAME_BYTES = 255;

function faultOf(path: string): string | undefined {
  if (/^([/\\]|[a-z]:[/\\])/i.test(path)) return "is absolute";
  if (path.split(/[/\\]/).includes("..")) return "leads out of the folder";
  if (path.includes("\0") || /\p{Surrogate}/u.test(path)) return "holds a character that no file name can";
  const names = path.split("/");
  if (names.some((name) => name === "" || name === ".")) return "has an empty or . segment";
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) return "has a name of more than 255 bytes";
  return undefined;
}

/** Refuses files that cannot all be written below one folder, each under its own path. */
export function checkPaths(files: SourceFile[], source: string): void {
  const refuse = (path: string, fault: string): never => {
    throw new WeightliftError("INTEGRITY", printable(`${source} lists the unsafe path "${path}", which ${fault}.`), {
      hint: "Nothing was written. If you trust the source, leave the file out with --exclude.",
    });
  };
  const paths = new Set<string>();
  for (const { path } of files) {
    const fault = faultOf(path) ?? (paths.has(path) ? "is listed twice" : undefined);
    if (fault) refuse(path, fault);
    paths.add(path);
  }
  for (const path of paths) {
    for (let slash = path.indexOf("/"); slash >= 0; slash = path.indexOf("/", slash + 1)) {
      if (paths.has(path.slice(0, slash))) refuse(path.slice(0, slash), "is both a file and a folder");
    }
  }
}
