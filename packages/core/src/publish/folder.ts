import { dirname, join } from "node:path";
import { makeFolderBelow, makeRoot } from "../disk/files.ts";
import { hashKey } from "../disk/names.ts";
import { readJournal, readRecord } from "../disk/record.ts";
import { statePaths } from "../disk/state-folder.ts";
import type { Layout } from "./layout.ts";
import { giveName } from "./obstacles.ts";

/** A plain tree below `root`. The files of one slot replace each other, and leave those of other slots alone. */
export function folderLayout(root: string, slot: string): Layout {
  return plainLayout(root, slot, (path) => join(root, path));
}

/** One file in a folder that it shares. With `name`, it gets that name instead of the one it is listed under. */
export function fileLayout(root: string, slot: string, name?: string): Layout {
  const layout = plainLayout(root, `file-${hashKey(slot)}`, (path) => join(root, name ?? path));
  return name === undefined ? layout : { ...layout, modelPath: () => join(root, name) };
}

function plainLayout(root: string, slot: string, pathOf: (path: string) => string): Layout {
  const state = statePaths(root, slot);
  const recordPath = state.record(slot);
  return {
    root,
    state,
    replaces: true,
    modelPath: () => root,
    filePath: (_revision, path) => pathOf(path),
    contentPath: (_revision, file) => pathOf(file.path),
    recordPath: () => recordPath,
    lastRecord: () => readRecord(recordPath),
    known: () =>
      [...(readRecord(recordPath)?.files ?? []), ...readJournal(state.journal)].map((file) => ({
        at: pathOf(file.path),
        file,
      })),
    prepare: () => makeRoot(root),
    publish(_revision, file, from) {
      if (!from) return;
      const path = pathOf(file.path);
      if (dirname(path) !== root) makeFolderBelow(root, dirname(path));
      giveName(from, path);
    },
    complete() {},
  };
}
