import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import {
  createWriteStream,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { lstat, readdir, readlink } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { create, extract } from "tar";
import { entryAt, hashKey, randomName, statOf, unlessMissing } from "../disk/index.ts";
import type { NonUtf8Entry } from "./non-utf8-names.ts";
import { joinBytes, packNonUtf8, restoreNonUtf8 } from "./non-utf8-names.ts";

const STAGING_PREFIX = ".weightlift-restore-";
/** Two empty blocks end an archive. */
const END_OF_ARCHIVE = Buffer.alloc(1024);

/** A listing of a folder. */
export interface FolderListing {
  paths: string[];
  nonUtf8: NonUtf8Entry[];
  files: number;
  /** A digest that changes when a file does, and is the same for a restored copy of the folder. */
  version: string;
  /** A digest that changes with every write, even one within the same second as the last. */
  exactVersion: string;
}

export async function listFolder(folder: string): Promise<FolderListing> {
  const entries: { path: string; size?: number; mtimeMs?: number }[] = [];
  const paths: string[] = [];
  const nonUtf8: NonUtf8Entry[] = [];
  const walk = async (parent?: Buffer): Promise<void> => {
    const names = await readdir(parent ? joinBytes(folder, parent) : folder, "buffer");
    for (const name of names.filter((name) => !name.toString().startsWith(STAGING_PREFIX)).sort(byName)) {
      const bytes = parent ? joinBytes(parent, name) : name;
      const stats = await lstat(joinBytes(folder, bytes));
      const path = bytes.toString();
      if (stats.isFile()) entries.push({ path, size: stats.size, mtimeMs: stats.mtimeMs });
      else if (stats.isSymbolicLink()) entries.push({ path, size: stats.size });
      else if (stats.isDirectory()) entries.push({ path });
      else continue;
      const target = stats.isSymbolicLink() ? await readlink(joinBytes(folder, bytes), "buffer") : undefined;
      if (isUtf8(bytes) && (!target || isUtf8(target))) paths.push(path);
      else nonUtf8.push({ path: bytes, stats, target });
      if (stats.isDirectory()) await walk(bytes);
    }
  };
  if (statOf(folder)) await walk();
  // An archive keeps the whole seconds of a time that Node has rounded to milliseconds.
  const asArchived = entries.map(({ path, size, mtimeMs = 0 }) => [path, size, Math.floor(Math.round(mtimeMs) / 1000)]);
  return {
    paths,
    nonUtf8,
    files: entries.filter(({ size }) => size !== undefined).length,
    version: hashKey(asArchived, ...nonUtf8.map(({ path }) => path.toString("base64"))),
    exactVersion: hashKey(entries),
  };
}

function byName(a: Buffer, b: Buffer): number {
  const [first, second] = [a.toString(), b.toString()];
  return first === second ? a.compare(b) : first < second ? -1 : 1;
}

/** Writes a tar archive of a folder, and gives its SHA-256. */
export async function packFolder(folder: string, { paths, nonUtf8 }: FolderListing, to: string): Promise<string> {
  const hash = createHash("sha256");
  // Without the prefix, tar would take a name that begins with @ for another archive to read.
  const names = paths.map((path) => `./${path}`);
  await pipeline(
    async function* () {
      yield* packNonUtf8(folder, nonUtf8);
      // With several jobs, hard links later in the list can occupy them all, and tar then waits for ever for the
      // next entry.
      yield* names.length > 0
        ? create({ cwd: folder, noDirRecurse: true, strict: true, jobs: 1 }, names)
        : [END_OF_ARCHIVE];
    },
    async function* (chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        hash.update(chunk);
        yield chunk;
      }
    },
    createWriteStream(to, { flags: "wx" }),
  );
  return hash.digest("hex");
}

/** Unpacks an archive into a hidden folder, and then moves its files into `folder`. An existing file is kept. */
export async function unpackArchive(archive: string, folder: string): Promise<void> {
  if (entryAt(folder)?.isSymbolicLink() && !statOf(folder)) {
    mkdirSync(resolve(realpathSync(dirname(folder)), readlinkSync(folder)), { recursive: true });
  }
  // A folder that exists may be a mount point, into which nothing can be moved from outside.
  const staging = join(statOf(folder) ? folder : dirname(folder), STAGING_PREFIX + randomName());
  mkdirSync(staging, { recursive: true });
  try {
    // A link's target may lie outside the folder, as it did where the folder was built. An entry's own path may not.
    const filter = (path: string): boolean => !isAbsolute(path) && !path.split("/").includes("..");
    await extract({ file: archive, cwd: staging, strict: true, preservePaths: true, preserveOwner: false, filter });
    restoreNonUtf8(staging);
    merge(Buffer.from(staging), Buffer.from(folder));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function merge(from: Buffer, to: Buffer): void {
  if (!unlessMissing(() => lstatSync(to))) unlessMissing(() => renameSync(from, to));
  else if (lstatSync(from).isDirectory() && unlessMissing(() => statSync(to))?.isDirectory()) {
    for (const name of readdirSync(from, "buffer")) merge(joinBytes(from, name), joinBytes(to, name));
  }
}
