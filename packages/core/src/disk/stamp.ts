// A file stamp remembers that a file was verified, with the length and modification time that it had then. While
// those two are unchanged, the file is trusted without being read. On disk the stamp is stored under the key `seal`.

import { statSync, utimesSync } from "node:fs";
import type { Checksum, SourceFile } from "../model/index.ts";
import type { Stat } from "./files.ts";
import { statOf } from "./files.ts";
import { BOOT } from "./machine.ts";

/** The checksum that we compute where the source has none, so that the file can be checked again later. */
export const FINGERPRINT: Checksum = { algorithm: "crc32", value: "" };

export interface FileStamp {
  /** The file's length on disk. */
  bytes: number;
  mtimeMs: number;
  /** The algorithm by which the file matched its source's checksum, or `size`. */
  check: string;
  /** Our own checksum of the bytes on disk, where the source's checksum does not describe them. */
  fingerprint?: Checksum;
  /** The boot in which the file was verified but not flushed. After a reboot it must be hashed again. */
  unsyncedBoot?: string;
}

/** The part of a stamp that says how the file was verified. */
export type Verification = Pick<FileStamp, "check" | "fingerprint" | "unsyncedBoot">;

/** Stamps a file without changing it. */
export function stampOf(path: string, verification: Verification): FileStamp {
  const { size, mtimeMs } = statSync(path);
  const { check, fingerprint, unsyncedBoot } = verification;
  return { bytes: size, mtimeMs, check, fingerprint, unsyncedBoot };
}

/**
 * Stamps a file that we wrote. It is dated a little back, so that a write in the same instant still changes its time.
 */
export function stampNew(path: string, verification: Verification): FileStamp {
  try {
    utimesSync(path, new Date(), new Date(Date.now() - 2000));
  } catch {
    // Some mounts of object stores do not let us set times.
  }
  return stampOf(path, verification);
}

/** Whether a file still has the length and modification time of its stamp. */
export function isUntouched(path: string, stamp: FileStamp, stat: Stat = statOf): boolean {
  const found = stat(path);
  if (!found?.isFile() || found.size !== stamp.bytes) return false;
  // Archives and image layers keep whole seconds only.
  return Math.abs(found.mtimeMs - stamp.mtimeMs) < (found.mtimeMs % 1000 === 0 ? 1000 : 0.01);
}

/** The checksum that the bytes on disk should have, if any is known. */
export function expectedOnDisk(file: SourceFile, stamp: FileStamp | undefined): Checksum | undefined {
  return stamp?.fingerprint ?? (file.encoding ? undefined : file.checksum);
}

/** Whether a stamp is strong enough for an untouched file to be used without reading it. */
export function isTrusted(file: SourceFile, stamp: FileStamp, verify: "checksum" | "size"): boolean {
  if (stamp.unsyncedBoot !== undefined && stamp.unsyncedBoot !== BOOT) return false;
  return verify === "size" || stamp.check !== "size" || stamp.fingerprint !== undefined || !file.checksum;
}
