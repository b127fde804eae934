import { dirname } from "node:path";
import { refuseLinksBelow, statOf } from "../disk/files.ts";
import { LeaseLost } from "../disk/lease.ts";
import { BOOT } from "../disk/machine.ts";
import { type PlacedFile, writeRecord } from "../disk/record.ts";
import { expectedOnDisk, type FileStamp, isTrusted, isUntouched, stampOf } from "../disk/stamp.ts";
import { toWeightliftError, WeightliftError } from "../model/error.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { Layout } from "../publish/layout.ts";
import { isInPlace, type OnDisk } from "../publish/on-disk.ts";
import type { ModelContext } from "./context.ts";

export type ConfirmContext = Pick<ModelContext, "settings" | "signal" | "engine" | "repair">;

/**
 * A seal for the file at `path` if it has the bytes of `file`, which it reads only where it must. `seal` is what
 * an earlier run found for this content at this path.
 */
export async function confirm(
  path: string,
  file: PlannedFile,
  seal: FileStamp | undefined,
  context: ConfirmContext,
): Promise<FileStamp | undefined> {
  const untouched = seal !== undefined && isUntouched(path, seal);
  const settled = untouched && isTrusted(file, seal, context.settings.verify);
  const expected = expectedOnDisk(file, seal);
  if (settled && !(context.repair && expected)) return seal;
  const found = statOf(path);
  if (!expected || !found?.isFile() || found.size !== (seal?.bytes ?? file.size ?? found.size)) return undefined;
  // Sealed before it is read, so that a write during the reading shows next time.
  const fresh = stampOf(path, {
    check: seal?.fingerprint ? seal.check : expected.algorithm,
    fingerprint: seal?.fingerprint,
    // What has been read back after a reboot is on the disk.
    unsyncedBoot: untouched && seal.unsyncedBoot !== BOOT ? undefined : BOOT,
  });
  const { hashers } = await context.engine();
  try {
    return (await hashers.matches(path, expected, context.signal)) ? fresh : undefined;
  } catch (error) {
    // A file that cannot be read is as good as a wrong one.
    if (context.signal.aborted || (toWeightliftError(error).code !== "DISK" && statOf(path))) throw error;
    return undefined;
  }
}

/** Runs `check` on each file in its turn, and ends only when all have. Gives those that it found a seal for. */
async function sealEach(
  files: PlacedFile[],
  context: ModelContext,
  check: (file: PlacedFile) => Promise<FileStamp | undefined>,
): Promise<PlacedFile[]> {
  const { fileSlots } = await context.engine();
  const results = await Promise.allSettled(
    files.map((file) =>
      fileSlots.run({ rank: context.rank(), size: file.seal.bytes }, context.signal, () => check(file)),
    ),
  );
  return files.flatMap((file, index) => {
    const result = results[index];
    if (result?.status === "rejected") throw result.reason;
    return result?.value ? { ...file, seal: result.value } : [];
  });
}

/**
 * A last look at files that have just got their names. Another process may have replaced one where leases do not
 * hold, and some mounts give a renamed file a new time.
 */
export async function resealPlaced(
  layout: Layout,
  revision: string,
  files: PlacedFile[],
  context: ModelContext,
): Promise<PlacedFile[]> {
  const pathOf = (file: PlacedFile): string => layout.contentPath(revision, file);
  const touched = files.filter((file) => !isUntouched(pathOf(file), file.seal));
  if (touched.length === 0) return files;
  const resealed = await sealEach(touched, context, async (file) => {
    if (expectedOnDisk(file, file.seal)) return confirm(pathOf(file), file, file.seal, context);
    return statOf(pathOf(file))?.size === file.seal.bytes ? stampOf(pathOf(file), file.seal) : undefined;
  });
  const byPath = new Map(resealed.map((file) => [file.path, file]));
  const wrong = touched.find(({ path }) => !byPath.has(path));
  if (!wrong) return files.map((file) => byPath.get(file.path) ?? file);
  const folded = (path: string): string => path.normalize().toLowerCase();
  const namesake = files.find(({ path }) => path !== wrong.path && folded(path) === folded(wrong.path));
  if (!namesake) throw new LeaseLost(layout.root);
  throw new WeightliftError("DISK", `${wrong.path} and ${namesake.path} are one name in ${layout.root}.`, {
    hint: "Choose a folder on a case-sensitive file system, or leave one of them out with --exclude.",
  });
}

/** Hashes those files of a record that cannot be believed unread. Nothing, where one of them is wrong. */
export async function confirmRecord({ layout, record }: OnDisk, context: ModelContext): Promise<OnDisk | undefined> {
  const { revision } = record;
  if (record.files.some(({ path, seal }) => statOf(layout.filePath(revision, path))?.size !== seal.bytes))
    return undefined;
  const files = await sealEach(record.files, context, (file) =>
    confirm(layout.contentPath(revision, file), file, file.seal, context),
  );
  if (files.length < record.files.length) return undefined;
  // In the Hub cache, another file may have taken the place of the link to a sound blob.
  const apart = files.filter((file) => !isInPlace(layout, revision, file));
  const sound = await sealEach(apart, context, (file) =>
    confirm(layout.filePath(revision, file.path), file, { ...file.seal, mtimeMs: NaN }, context),
  );
  if (sound.length < apart.length) return undefined;
  const confirmed = { ...record, files };
  try {
    refuseLinksBelow(layout.root, dirname(layout.recordPath(revision)));
    // Without a lease, so only over the very record that was read.
    const current = JSON.stringify(layout.lastRecord()) === JSON.stringify(record);
    if (current) writeRecord(layout.recordPath(record.revision), confirmed, false);
  } catch {
    // A read-only folder is hashed at every start.
  }
  return { layout, record: confirmed };
}
