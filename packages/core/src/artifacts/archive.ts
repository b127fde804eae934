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
import { entryAt, statOf, unlessMissing } from "../disk/files.ts";
import { hashKey, randomName } from "../disk/names.ts";
import { below, type OddEntry, packOdd, restoreOdd } from "./odd-names.ts";

const STAGING = ".weightlift-restore-";
/** Two empty blocks end an archive. */
const END = Buffer.alloc(1024);

/** What a folder holds. `version` changes when a file does, and is the same for a restored copy. */
export interface Contents {
  paths: string[];
  odd: OddEntry[];
  files: number;
  version: string;
  /** Changes with every write, however soon after the last. */
  moment: string;
}

export async function listContents(folder: string): Promise<Contents> {
  const entries: { path: string; size?: number; mtimeMs?: number }[] = [];
  const paths: string[] = [];
  const odd: OddEntry[] = [];
  const walk = async (parent?: Buffer): Promise<void> => {
    const names = await readdir(parent ? below(folder, parent) : folder, "buffer");
    for (const name of names.filter((name) => !name.toString().startsWith(STAGING)).sort(byName)) {
      const bytes = parent ? below(parent, name) : name;
      const stats = await lstat(below(folder, bytes));
      const path = bytes.toString();
      if (stats.isFile()) entries.push({ path, size: stats.size, mtimeMs: stats.mtimeMs });
      else if (stats.isSymbolicLink()) entries.push({ path, size: stats.size });
      else if (stats.isDirectory()) entries.push({ path });
      else continue;
      const target = stats.isSymbolicLink() ? await readlink(below(folder, bytes), "buffer") : undefined;
      if (isUtf8(bytes) && (!target || isUtf8(target))) paths.push(path);
      else odd.push({ path: bytes, stats, target });
      if (stats.isDirectory()) await walk(bytes);
    }
  };
  if (statOf(folder)) await walk();
  // An archive keeps the whole seconds of a time that Node has rounded to milliseconds.
  const lasting = entries.map(({ path, size, mtimeMs = 0 }) => [path, size, Math.floor(Math.round(mtimeMs) / 1000)]);
  return {
    paths,
    odd,
    files: entries.filter(({ size }) => size !== undefined).length,
    version: hashKey(lasting, ...odd.map(({ path }) => path.toString("base64"))),
    moment: hashKey(entries),
  };
}

function byName(a: Buffer, b: Buffer): number {
  const [first, second] = [a.toString(), b.toString()];
  return first === second ? a.compare(b) : first < second ? -1 : 1;
}

/** Writes a tar archive of a folder, and gives its SHA-256. */
export async function pack(folder: string, { paths, odd }: Contents, to: string): Promise<string> {
  const hash = createHash("sha256");
  // A name that begins with @ would be taken for another archive to read.
  const names = paths.map((path) => `./${path}`);
  await pipeline(
    async function* () {
      yield* packOdd(folder, odd);
      // With more jobs, hard links further on can take them all, and tar waits for ever for the entry that is next.
      yield* names.length > 0 ? create({ cwd: folder, noDirRecurse: true, strict: true, jobs: 1 }, names) : [END];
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

/** Unpacks an archive out of sight, and only then moves it into `folder`. A file that is there already stays. */
export async function unpack(archive: string, folder: string): Promise<void> {
  if (entryAt(folder)?.isSymbolicLink() && !statOf(folder)) {
    mkdirSync(resolve(realpathSync(dirname(folder)), readlinkSync(folder)), { recursive: true });
  }
  // A folder that exists may be a mount point, into which nothing can be moved from outside.
  const staging = join(statOf(folder) ? folder : dirname(folder), STAGING + randomName());
  mkdirSync(staging, { recursive: true });
  try {
    // Links may lead out of the folder, as they did where it was built. Names may not.
    const filter = (path: string): boolean => !isAbsolute(path) && !path.split("/").includes("..");
    await extract({ file: archive, cwd: staging, strict: true, preservePaths: true, preserveOwner: false, filter });
    restoreOdd(staging);
    merge(Buffer.from(staging), Buffer.from(folder));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function merge(from: Buffer, to: Buffer): void {
  if (!unlessMissing(() => lstatSync(to))) unlessMissing(() => renameSync(from, to));
  else if (lstatSync(from).isDirectory() && unlessMissing(() => statSync(to))?.isDirectory()) {
    for (const name of readdirSync(from, "buffer")) merge(below(from, name), below(to, name));
  }
}
