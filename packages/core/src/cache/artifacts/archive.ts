import { createHash } from "node:crypto";
import { createWriteStream, mkdirSync, readlinkSync, realpathSync, renameSync, rmSync } from "node:fs";
import { lstat, readdir } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { create, extract } from "tar";
import { entryAt, namesIn, statOf, unlessMissing } from "../../store/disk.ts";
import { nameFor, randomName } from "../../store/names.ts";

const STAGING = ".weightlift-restore-";

/** What a folder holds. `version` changes when a file does, and is the same for a restored copy. */
export interface Contents {
  paths: string[];
  files: number;
  version: string;
  /** Changes with every write, however soon after the last. */
  moment: string;
}

export async function listContents(folder: string): Promise<Contents> {
  const entries: { path: string; size?: number; mtimeMs?: number }[] = [];
  const walk = async (below: string): Promise<void> => {
    for (const name of (await readdir(join(folder, below))).sort().filter((name) => !name.startsWith(STAGING))) {
      const path = join(below, name);
      const found = await lstat(join(folder, path));
      if (found.isFile()) entries.push({ path, size: found.size, mtimeMs: found.mtimeMs });
      else if (found.isSymbolicLink()) entries.push({ path, size: found.size });
      else if (found.isDirectory()) entries.push({ path });
      if (found.isDirectory()) await walk(path);
    }
  };
  if (statOf(folder)) await walk("");
  return {
    paths: entries.map(({ path }) => path),
    files: entries.filter(({ size }) => size !== undefined).length,
    // An archive keeps whole seconds.
    version: nameFor(entries.map(({ path, size, mtimeMs = 0 }) => [path, size, Math.floor(mtimeMs / 1000)])),
    moment: nameFor(entries),
  };
}

/** Writes a tar archive of a folder, and gives its SHA-256. */
export async function pack(folder: string, { paths }: Contents, to: string): Promise<string> {
  const hash = createHash("sha256");
  // A name that begins with @ would be taken for another archive to read.
  const names = paths.map((path) => `./${path}`);
  await pipeline(
    // With more jobs, hard links further on can take them all, and tar waits for ever for the entry that is next.
    create({ cwd: folder, noDirRecurse: true, strict: true, jobs: 1 }, names),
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
    merge(staging, folder);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function merge(from: string, to: string): void {
  if (!entryAt(to)) unlessMissing(() => renameSync(from, to));
  else if (entryAt(from)?.isDirectory() && statOf(to)?.isDirectory()) {
    for (const name of namesIn(from)) merge(join(from, name), join(to, name));
  }
}
