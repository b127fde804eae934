import type { Hashers } from "../checksum/index.ts";
import type { PlannedFile, Settings } from "../model/index.ts";
import { toWeightliftError } from "../model/index.ts";
import type { Stat } from "./files.ts";
import { BOOT } from "./machine.ts";
import type { FileStamp } from "./stamp.ts";
import { expectedOnDisk, isTrusted, isUntouched, stampOf } from "./stamp.ts";

export interface ConfirmOptions {
  verify: Settings["verify"];
  /** Hash the file even if its stamp could be trusted. */
  rehash: boolean;
  signal: AbortSignal;
  stat: Stat;
  /** It is called only where the file has to be read. */
  hashers(): Promise<Hashers>;
}

/**
 * Gives a stamp for the file at `path` if it has the bytes of `file`, and hashes it only where it must. `stamp` is
 * what an earlier run recorded for this content at this path.
 */
export async function confirmFile(
  path: string,
  file: PlannedFile,
  stamp: FileStamp | undefined,
  { verify, rehash, signal, stat, hashers }: ConfirmOptions,
): Promise<FileStamp | undefined> {
  const untouched = stamp !== undefined && isUntouched(path, stamp, stat);
  const expected = expectedOnDisk(file, stamp);
  if (untouched && isTrusted(file, stamp, verify) && !(rehash && expected)) return stamp;
  const found = stat(path);
  if (!expected || !found?.isFile() || found.size !== (stamp?.bytes ?? file.size ?? found.size)) return undefined;
  // The file is stamped before it is read, so that a write during the reading is noticed next time.
  const fresh = stampOf(path, {
    check: stamp?.fingerprint ? stamp.check : expected.algorithm,
    fingerprint: stamp?.fingerprint,
    // Bytes that can be read back after a reboot must have reached the disk.
    unsyncedBoot: untouched && stamp.unsyncedBoot !== BOOT ? undefined : BOOT,
  });
  const threads = await hashers();
  try {
    return (await threads.matches(path, expected, signal)) ? fresh : undefined;
  } catch (error) {
    // A file that cannot be read counts as a wrong one.
    if (signal.aborted || (toWeightliftError(error).code !== "DISK" && stat(path))) throw error;
    return undefined;
  }
}
