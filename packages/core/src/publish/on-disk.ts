import type { ModelRecord, PlacedFile } from "../disk/record.ts";
import { isUntouched } from "../disk/stamp.ts";
import type { Declaration } from "../model/declaration.ts";
import { askedRevision, requestKey } from "../plan/keys.ts";
import { layoutOf } from "./choose-layout.ts";
import type { Layout } from "./layout.ts";

/** A model that an earlier pull completed. Its files may have been touched since. */
export interface OnDisk {
  layout: Layout;
  record: ModelRecord;
}

/** What the last pull of this very declaration left, found without the network. */
export function findOnDisk(declaration: Declaration): OnDisk | undefined {
  const request = requestKey(declaration);
  const asked = askedRevision(declaration);
  for (const single of declaration.destination.layout === "folder" ? [false, true] : [false]) {
    const layout = layoutOf(declaration, single);
    const record = layout.lastRecord();
    if (record?.request !== request) continue;
    if (!layout.replaces || asked === record.asked || asked === record.revision) return { layout, record };
  }
  return undefined;
}

/** Whether a file is where it belongs, and as it was when it was verified. */
export function isInPlace(layout: Layout, revision: string, file: PlacedFile): boolean {
  const [content, path] = [layout.contentPath(revision, file), layout.filePath(revision, file.path)];
  return isUntouched(content, file.seal) && (content === path || isUntouched(path, file.seal));
}
