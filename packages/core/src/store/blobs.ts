import { chmodSync, linkSync, mkdirSync, renameSync, statSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import type { PlacedFile } from "../disk/index.ts";
import { isTrusted, isUntouched, readJsonLines, replaceFile } from "../disk/index.ts";
import type { PlannedFile, Settings } from "../model/index.ts";
import { systemCode, WeightliftError } from "../model/index.ts";
import type { StorePaths } from "./paths.ts";

export type StorableFile = PlannedFile & { id: string };

export function isStorable<File extends PlannedFile>(file: File): file is File & { id: string } {
  return file.id !== undefined;
}

/** Gives `file` with the stamp that a store keeps beside its blob. The blob may have been touched or removed since. */
export function readStamp(paths: StorePaths, file: StorableFile): PlacedFile | undefined {
  const kept = readJsonLines(paths.stamp(file.id))[0] as (Partial<PlacedFile> & { format?: number }) | null | undefined;
  if (kept?.format !== 1 || typeof kept.seal?.bytes !== "number") return undefined;
  const { checksum = file.checksum, encoding, seal } = kept;
  const asked = file.checksum;
  if (asked && asked.algorithm === checksum?.algorithm && asked.value !== checksum.value) return undefined;
  if (!encoding && seal.bytes !== (file.size ?? seal.bytes)) return undefined;
  return { ...file, checksum, encoding, seal };
}

/** Gives `file` with its stamp, if the store has a blob for it that can be trusted without reading it. */
export function findBlob(paths: StorePaths, file: StorableFile, verify: Settings["verify"]): PlacedFile | undefined {
  const stamped = readStamp(paths, file);
  return stamped && isUntouched(paths.blob(file.id), stamped.seal) && isTrusted(stamped, stamped.seal, verify)
    ? stamped
    : undefined;
}

export function writeStamp(paths: StorePaths, id: string, { checksum, encoding, seal }: PlacedFile): void {
  replaceFile(paths.stamp(id), `${JSON.stringify({ format: 1, checksum, encoding, seal })}\n`, paths.folders.trash);
}

/** Moves a verified file into the store. It becomes read-only, since a write through one link reaches them all. */
export function commitBlob(paths: StorePaths, id: string, file: PlacedFile, from: string): void {
  try {
    chmodSync(from, statSync(from).mode & 0o555);
  } catch {
    // Some volumes do not keep file modes.
  }
  mkdirSync(dirname(paths.blob(id)), { recursive: true });
  // The stamp is written first, so that a blob without a matching stamp is always a damaged blob.
  writeStamp(paths, id, file);
  renameSync(from, paths.blob(id));
}

/** A link fails with these across mounts, to another user's file, at too many links, or where the disk has none. */
const CANNOT_LINK = ["EXDEV", "EPERM", "EACCES", "EROFS", "EMLINK", "ENOTSUP", "EOPNOTSUPP", "ENOSYS"];

/** Makes `path` a link to a blob. It gives false where the blob has to be copied instead. */
export function linkBlob(blob: string, path: string, link: Settings["link"]): boolean {
  const ways = { auto: [linkSync, symlinkSync], hardlink: [linkSync], symlink: [symlinkSync], copy: [] }[link];
  for (const make of ways) {
    try {
      make(blob, path);
      return true;
    } catch (error) {
      const code = systemCode(error) ?? "";
      if (!CANNOT_LINK.includes(code)) throw error;
      if (link === "auto") continue;
      throw new WeightliftError("DISK", `Cannot make a ${link} to ${blob}: ${code}.`, {
        hint: "Use --link auto or --link copy. A hard link needs the store and the folder on one mount.",
      });
    }
  }
  return false;
}
