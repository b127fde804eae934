import { isTrusted } from "../disk/stamp.ts";
import { messageOf } from "../model/error.ts";
import { askedRevision } from "../plan/keys.ts";
import { isInPlace, type OnDisk } from "../publish/on-disk.ts";
import type { ModelContext } from "./context.ts";

/** The model as an earlier pull left it, where every file can still be believed. It takes no lease. */
export async function confirmIntact(copy: OnDisk, context: ModelContext): Promise<OnDisk | undefined> {
  const { layout, record } = copy;
  await context.tiers?.hold(record, layout);
  const believed = record.files.every(
    (file) => isInPlace(layout, record.revision, file) && isTrusted(file, file.seal, context.settings.verify),
  );
  if (believed && !context.repair) return copy;
  const { confirmRecord } = await import("./confirm.ts");
  return confirmRecord(copy, context);
}

export function announceCopy(copy: OnDisk, { announcer, declaration, emit }: ModelContext): void {
  const { revision } = copy.record;
  const { pinnedFrom } = declaration;
  try {
    // A branch's own ref has just been read. That of a commit or a lock may be missing, or have been moved since.
    if (askedRevision(declaration) === revision) copy.layout.point?.(revision);
  } catch (error) {
    const message = `refs/${pinnedFrom} in ${copy.layout.root} could not be set to ${revision}: ${messageOf(error)}.`;
    if (pinnedFrom) emit({ event: "warning", message });
  }
  announcer.planned(copy.layout, copy.record);
  for (const file of copy.record.files) announcer.reused(file);
}
