// The system can load a native addon only from a file, so the single executable first writes its addons to disk.
import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** Loads an addon from the first temporary folder that can be written to and allows programs. */
export function loadUnpacked(file: string, bytes: Buffer, digest: string): unknown {
  let failure: unknown;
  for (const parent of new Set([resolve(tmpdir()), "/tmp", "/dev/shm"])) {
    try {
      const path = join(privateFolder(parent, digest), file);
      if (!existsSync(path) || !readFileSync(path).equals(bytes)) replace(path, bytes);
      const addon = { exports: {} };
      process.dlopen(addon, path);
      return addon.exports;
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

/** Makes a folder that only this user can write to. Anyone else who could write there could run code as this user. */
function privateFolder(parent: string, digest: string): string {
  const user = process.geteuid?.();
  const folder = join(parent, `weightlift-addon-${user}-${digest}`);
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    if (!existsSync(folder)) throw error;
  }
  const status = lstatSync(folder);
  if (!status.isDirectory() || status.uid !== user || status.mode & 0o077) {
    throw new Error(`${folder} is not this user's alone`);
  }
  return folder;
}

/** Other threads and processes may be loading the file, so it is never written in place. */
function replace(path: string, bytes: Buffer): void {
  const draft = `${path}.${Math.random().toString(36).slice(2)}`;
  try {
    writeFileSync(draft, bytes, { flag: "wx", mode: 0o500 });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
