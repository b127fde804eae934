import { makeFolderBelow } from "../disk/files.ts";
import { writeRecord } from "../disk/record.ts";
import { selectFromDisk } from "../publish/known-listing.ts";
import type { OnDisk } from "../publish/on-disk.ts";
import { confirmRecord } from "./confirm.ts";
import type { ModelContext } from "./context.ts";

/**
 * The model, where its files are among those of a wider pull, or in a Hub cache that `huggingface_hub` filled. No
 * file is removed, since none could be fetched again.
 */
export async function borrow(context: ModelContext): Promise<OnDisk | undefined> {
  const found = await selectFromDisk(context.declaration);
  if (found) await context.tiers?.hold(found.record, found.layout);
  const copy = found && (await confirmRecord(found, context));
  // A folder's one record stays that of the pull which filled it.
  if (!copy || copy.layout.replaces) return copy;
  const { layout, record } = copy;
  try {
    makeFolderBelow(layout.root, layout.state.records);
    writeRecord(layout.recordPath(record.revision), record, false);
  } catch {
    // A read-only cache is hashed at every start.
  }
  return copy;
}
