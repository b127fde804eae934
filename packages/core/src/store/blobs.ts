import { chmodSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { readJsonLines, replaceFile } from "../disk/files.ts";
import type { PlacedFile } from "../disk/record.ts";
import { isTrusted, isUntouched } from "../disk/stamp.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { Settings } from "../model/settings.ts";
import type { StorePaths } from "./paths.ts";

export type StorableFile = PlannedFile & { id: string };

export function isStorable<File extends PlannedFile>(file: File): file is File & { id: string } {
  return file.id !== undefined;
}

/** `file` with the seal that a store keeps beside its blob. The blob may have been touched or removed since. */
export function readStamp(paths: StorePaths, file: StorableFile): PlacedFile | undefined {
  const kept = readJsonLines(paths.stamp(file.id))[0] as (Partial<PlacedFile> & { format?: number }) | null | undefined;
  if (kept?.format !== 1 || typeof kept.seal?.bytes !== "number") return undefined;
  const { checksum = file.checksum, encoding, seal } = kept;
  const asked = file.checksum;
  if (asked && asked.algorithm === checksum?.algorithm && asked.value !== checksum.value) return undefined;
  if (!encoding && seal.bytes !== (file.size ?? seal.bytes)) return undefined;
  return { ...file, checksum, encoding, seal };
}

/** `file` with its seal, where the store has a blob for it that can be believed unread. */
export function findBlob(paths: StorePaths, file: StorableFile, verify: Settings["verify"]): PlacedFile | undefined {
  const sealed = readStamp(paths, file);
  return sealed && isUntouched(paths.blob(file.id), sealed.seal) && isTrusted(sealed, sealed.seal, verify)
    ? sealed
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
    // Some volumes have no modes.
  }
  mkdirSync(dirname(paths.blob(id)), { recursive: true });
  // The seal goes first, so that a blob without a matching one is always a damaged blob.
  writeStamp(paths, id, file);
  renameSync(from, paths.blob(id));
}
