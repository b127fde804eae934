// A name on Linux is any bytes, and the tar library takes only text. Entries whose paths or link targets are not
// UTF-8 are archived in a folder of their own, under numbers, with a list that says where each belongs.
import { createReadStream, mkdirSync, readFileSync, renameSync, rmSync, type Stats, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Header } from "tar";
import { unlessMissing } from "../disk/index.ts";

const FOLDER = ".weightlift-names-v1";
const BLOCK = 512;

export interface NonUtf8Entry {
  path: Buffer;
  stats: Stats;
  /** The target, if the entry is a symlink. */
  target?: Buffer;
}

/** An entry as `list.json` holds it, with its path and target in base64. */
interface ListedEntry {
  path: string;
  target?: string;
  folderMode?: number;
}

export function joinBytes(folder: string | Buffer, name: Buffer): Buffer {
  return Buffer.concat([Buffer.from(folder), Buffer.from("/"), name]);
}

/** Yields the tar blocks that hold these entries of `folder`. */
export async function* packNonUtf8(folder: string, entries: NonUtf8Entry[]): AsyncIterable<Buffer> {
  if (entries.length === 0) return;
  for (const [index, { path, stats }] of entries.entries()) {
    if (stats.isFile()) yield* member(`${index}`, stats, createReadStream(joinBytes(folder, path)));
  }
  const listed = entries.map(
    ({ path, stats, target }): ListedEntry => ({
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

/** Gives these entries their real names, after their archive has been unpacked into `folder`. */
export function restoreNonUtf8(folder: string): void {
  const list = unlessMissing(() => readFileSync(join(folder, FOLDER, "list.json"), "utf8"));
  if (list === undefined) return;
  for (const [index, { path, target, folderMode }] of (JSON.parse(list) as ListedEntry[]).entries()) {
    const name = Buffer.from(path, "base64");
    if (name.toString("latin1").split("/").includes("..")) continue;
    const to = joinBytes(folder, name);
    if (target !== undefined) symlinkSync(Buffer.from(target, "base64"), to);
    else if (folderMode !== undefined) mkdirSync(to, folderMode | 0o700);
    else renameSync(join(folder, FOLDER, `${index}`), to);
  }
  rmSync(join(folder, FOLDER), { recursive: true });
}
