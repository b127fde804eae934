import type { PlannedFile } from "../plan/plan.ts";
import type { OnDisk } from "../publish/on-disk.ts";
import { statOf } from "../store/disk.ts";
import { BOOT } from "../store/machine.ts";
import { type PlacedFile, writeRecord } from "../store/record.ts";
import { expectedOnDisk, isSettled, isUntouched, type Seal, sealOf } from "../store/seal.ts";
import type { ModelContext } from "./context.ts";

export type ConfirmContext = Pick<ModelContext, "settings" | "signal" | "engine" | "repair">;

/**
 * A seal for the file at `path` if it has the bytes of `file`, which it reads only where it must. `seal` is what
 * an earlier run found for this content at this path.
 */
export async function confirm(
  path: string,
  file: PlannedFile,
  seal: Seal | undefined,
  context: ConfirmContext,
): Promise<Seal | undefined> {
  const untouched = seal !== undefined && isUntouched(path, seal);
  const settled = untouched && isSettled(file, seal, context.settings.verify);
  const expected = seal ? expectedOnDisk(file, seal) : file.encoding ? undefined : file.checksum;
  if (settled && !(context.repair && expected)) return seal;
  const found = statOf(path);
  if (!expected || !found?.isFile() || found.size !== (seal?.bytes ?? file.size ?? found.size)) return undefined;
  // Sealed before it is read, so that a write during the reading shows next time.
  const fresh = sealOf(path, {
    check: seal?.fingerprint ? seal.check : expected.algorithm,
    fingerprint: seal?.fingerprint,
    // What has been read back after a reboot is on the disk.
    unsyncedBoot: untouched && seal.unsyncedBoot !== BOOT ? undefined : BOOT,
  });
  const { hashers } = await context.engine();
  return (await hashers.matches(path, expected, context.signal)) ? fresh : undefined;
}

/** Hashes those files of a record that cannot be believed unread. Nothing, where one of them is wrong. */
export async function confirmRecord({ layout, record }: OnDisk, context: ModelContext): Promise<OnDisk | undefined> {
  const { gate } = await context.engine();
  const reseal = (file: PlacedFile): Promise<Seal | undefined> =>
    gate.through({ rank: context.rank(), size: file.seal.bytes }, context.signal, () =>
      confirm(layout.contentPath(record.revision, file), file, file.seal, context),
    );
  const seals = await Promise.all(record.files.map(reseal));
  const files = record.files.flatMap((file, index) => (seals[index] ? { ...file, seal: seals[index] } : []));
  if (files.length < record.files.length) return undefined;
  const confirmed = { ...record, files };
  try {
    // Without a lease, so only over the very record that was read.
    const current = JSON.stringify(layout.lastRecord()) === JSON.stringify(record);
    if (current) writeRecord(layout.recordPath(record.revision), confirmed, false);
  } catch {
    // A read-only folder is hashed at every start.
  }
  return { layout, record: confirmed };
}
