import { statSync, utimesSync } from "node:fs";
import type { Checksum } from "../model/checksum.ts";
import type { SourceFile } from "../model/source-file.ts";
import { statOf } from "./files.ts";
import { BOOT } from "./machine.ts";

/** Computed where the source has no checksum, so that the file can be checked again later. */
export const FINGERPRINT: Checksum = { algorithm: "crc32", value: "" };

/** What was found when a file was verified, and how to tell that it has not been touched since. */
export interface FileStamp {
  /** The length and modification time on disk. */
  bytes: number;
  mtimeMs: number;
  /** The algorithm by which it matched its source's checksum, or `size`. */
  check: string;
  /** Our own checksum of the bytes on disk, where the source's does not describe them. */
  fingerprint?: Checksum;
  /** It was verified during this boot and not flushed, so that after another it must be hashed again. */
  unsyncedBoot?: string;
}

export type Verdict = Pick<FileStamp, "check" | "fingerprint" | "unsyncedBoot">;

/** Seals a file that stays as it is. */
export function stampOf(path: string, verdict: Verdict): FileStamp {
  const { size, mtimeMs } = statSync(path);
  const { check, fingerprint, unsyncedBoot } = verdict;
  return { bytes: size, mtimeMs, check, fingerprint, unsyncedBoot };
}

/** Seals a file of our own. It is dated a little back, so that a write even in the same instant changes its time. */
export function stampNew(path: string, verdict: Verdict): FileStamp {
  try {
    utimesSync(path, new Date(), new Date(Date.now() - 2000));
  } catch {
    // Some mounts of object stores keep their own times.
  }
  return stampOf(path, verdict);
}

export function isUntouched(path: string, seal: FileStamp): boolean {
  const found = statOf(path);
  if (!found?.isFile() || found.size !== seal.bytes) return false;
  // Archives and image layers keep whole seconds only.
  return Math.abs(found.mtimeMs - seal.mtimeMs) < (found.mtimeMs % 1000 === 0 ? 1000 : 0.01);
}

/** The checksum that the bytes on disk should have, if any is known. */
export function expectedOnDisk(file: SourceFile, seal: FileStamp | undefined): Checksum | undefined {
  return seal?.fingerprint ?? (file.encoding ? undefined : file.checksum);
}

/** Whether an untouched file can be believed without reading it. */
export function isTrusted(file: SourceFile, seal: FileStamp, verify: "checksum" | "size"): boolean {
  if (seal.unsyncedBoot !== undefined && seal.unsyncedBoot !== BOOT) return false;
  return verify === "size" || seal.check !== "size" || seal.fingerprint !== undefined || !file.checksum;
}
