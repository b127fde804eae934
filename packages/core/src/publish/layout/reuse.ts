import { constants, rmSync } from "node:fs";
import { copyFile, open } from "node:fs/promises";
import type { ConfirmOptions, PlacedAt } from "../../disk/index.ts";
import { BOOT, confirmFile, isUntouched, stampNew } from "../../disk/index.ts";
import type { PlannedFile } from "../../model/index.ts";
import type { Upstream, VerifiedFile } from "../../provider/index.ts";
import type { Workspace } from "../../transfer/index.ts";
import type { FileDiff } from "./diff.ts";

/**
 * Finds a file's bytes at its destination: at its own path as we placed them, at another path, or at its own path as
 * somebody else put them there.
 */
export async function reuseFile(
  { file, at, recorded, mayMatch, duplicate }: FileDiff,
  workspace: Workspace,
  upstream: Pick<Upstream, "has" | "inspect">,
  options: ConfirmOptions,
): Promise<VerifiedFile | undefined> {
  const restamped = recorded && mayMatch && (await confirmFile(at, recorded, recorded.seal, options));
  if (restamped) return { file: { ...recorded, path: file.path, key: file.key, seal: restamped }, from: "disk" };
  const foreign = mayMatch && !recorded;
  // A cache that has the file can link it, which is quicker than copying or hashing.
  if (!(duplicate || foreign) || upstream.has(file)) return undefined;

  const copied = duplicate && (await copyDuplicate(duplicate, file, workspace, options));
  if (copied || !foreign) return copied;
  const inspected = await upstream.inspect(file, options.signal);
  const seal = await confirmFile(at, inspected, undefined, options);
  return seal && { file: { ...inspected, seal, adopted: true }, from: "disk" };
}

/** A file that was renamed, or that a model has twice, is copied and not fetched again. */
async function copyDuplicate(
  duplicate: PlacedAt,
  { path, key }: PlannedFile,
  { partials, sync }: Workspace,
  options: ConfirmOptions,
): Promise<VerifiedFile | undefined> {
  const stamp = await confirmFile(duplicate.at, duplicate.file, duplicate.file.seal, options);
  if (!stamp) return undefined;
  const temporary = partials.newPath();
  await copyFile(duplicate.at, temporary, constants.COPYFILE_FICLONE);
  if (!isUntouched(duplicate.at, stamp, options.stat)) {
    rmSync(temporary);
    return undefined;
  }
  if (sync) {
    const copy = await open(temporary, "r+");
    await copy.datasync().finally(() => copy.close());
  }
  const seal = stampNew(temporary, { ...stamp, unsyncedBoot: sync ? undefined : BOOT });
  return {
    file: { ...duplicate.file, path, key, seal, adopted: undefined, unheld: undefined },
    temporary,
    from: "disk",
  };
}
