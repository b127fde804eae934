// A name on Linux is any bytes, and the tar library takes only text. Entries whose paths or link targets are not
// UTF-8 travel in a folder of their own, under numbers, with a list that says where each belongs.
import { createReadStream, mkdirSync, readFileSync, renameSync, rmSync, type Stats, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Header } from "tar";
import { unlessMissing } from "../disk/files.ts";

const FOLDER = ".weightlift-names-v1";
const BLOCK = 512;

export interface OddEntry {
  path: Buffer;
  stats: Stats;
  /** Of a symlink. */
  target?: Buffer;
}

/** Its paths are in base64. */
interface Listed {
  path: string;
  target?: string;
  folderMode?: number;
}

export function below(folder: string | Buffer, name: Buffer): Buffer {
  return Buffer.concat([Buffer.from(folder), Buffer.from("/"), name]);
}

/** The blocks of an archive that hold these entries of `folder`. */
export async function* packOdd(folder: string, entries: OddEntry[]): AsyncIterable<Buffer> {
  if (entries.length === 0) return;
  for (const [index, { path, stats }] of entries.entries()) {
    if (stats.isFile()) yield* member(`${index}`, stats, createReadStream(below(folder, path)));
  }
  const listed = entries.map(
    ({ path, stats, target }): Listed => ({
      path: path.toString("base64"),
      target: target?.toString("base64"),
      folderMode: stats.isDirectory() ? stats.mode & 0o777 : undefined,
    }),
  );
  const list = Buffer.from(JSON.stringify(listed));
  yield* member("list.json", { size: list.length, mode: 0o644, mtime: new Date(0) }, [list]);
}

async function* member(
  name: string,
  { size, mode, mtime }: Pick<Stats, "size" | "mode" | "mtime">,
  content: AsyncIterable<Buffer> | Buffer[],
): AsyncIterable<Buffer> {
  const block = Buffer.alloc(BLOCK);
  new Header({ path: `${FOLDER}/${name}`, type: "File", size, mode: mode & 0o777, mtime }).encode(block);
  yield block;
  yield* content;
  yield Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}

/** Gives the odd entries of an archive that was unpacked into `folder` their own names. */
export function restoreOdd(folder: string): void {
  const list = unlessMissing(() => readFileSync(join(folder, FOLDER, "list.json"), "utf8"));
  if (list === undefined) return;
  for (const [index, { path, target, folderMode }] of (JSON.parse(list) as Listed[]).entries()) {
    const name = Buffer.from(path, "base64");
    if (name.toString("latin1").split("/").includes("..")) continue;
    const to = below(folder, name);
    if (target !== undefined) symlinkSync(Buffer.from(target, "base64"), to);
    else if (folderMode !== undefined) mkdirSync(to, folderMode | 0o700);
    else renameSync(join(folder, FOLDER, `${index}`), to);
  }
  rmSync(join(folder, FOLDER), { recursive: true });
}
