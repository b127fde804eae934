import { hash } from "node:crypto";
import { constants, copyFileSync, readlinkSync, realpathSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import {
  entryAt,
  makeFolderBelow,
  makeRoot,
  namesIn,
  refuseLinksBelow,
  replaceFile,
  unlessMissing,
} from "../disk/files.ts";
import { randomName } from "../disk/names.ts";
import { type ModelRecord, readJournal, readRecord } from "../disk/record.ts";
import { statePaths } from "../disk/state-folder.ts";
import { systemCode } from "../model/error.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { HubAddress } from "../sources/hf/address.ts";
import { commitIn, readRef, refuseRefClash } from "./hub-refs.ts";
import type { Layout } from "./layout.ts";
import { giveName, removeEmptyFolder } from "./obstacles.ts";

const NO_LINKS = ["EPERM", "ENOTSUP", "EOPNOTSUPP", "ENOSYS"];

/** The cache of `huggingface_hub`: blobs named by their hashes, a tree of links for each commit, and refs. */
export function hubCacheLayout(cache: string, address: HubAddress, request: string, pinnedFrom?: string): Layout {
  const root = join(cache, [`${address.repoType}s`, ...address.repo.split("/")].join("--"));
  const state = statePaths(root, request);
  const snapshot = (commit: string): string => join(root, "snapshots", commit);
  const recordPath = (commit: string): string => state.record(`${request}-${commit}`);
  const blob = (file: PlannedFile): string => join(root, "blobs", file.checksum?.value ?? file.id ?? file.version);
  const write = (path: string, text: string): void => {
    makeFolderBelow(root, dirname(path));
    makeFolderBelow(root, state.partials);
    replaceFile(path, text, state.partials);
  };
  // TEI wants a ref even for a commit.
  const refs = new Set([address.revision, pinnedFrom ?? address.revision]);
  const point = (commit: string): void => {
    for (const name of refs) {
      const ref = join(root, "refs", name);
      if (readRef(ref) === commit) continue;
      refuseRefClash(root, name);
      if (entryAt(ref)?.isDirectory()) {
        refuseLinksBelow(root, ref);
        removeEmptyFolder(ref);
      }
      write(ref, commit);
    }
  };

  return {
    root,
    state,
    replaces: false,
    modelPath: snapshot,
    filePath: (commit, path) => join(snapshot(commit), path),
    contentPath: (_commit, file) => blob(file),
    recordPath,
    lastRecord() {
      const commit = commitIn(root, address.revision);
      return commit === undefined ? undefined : readRecord(recordPath(commit));
    },
    known: () =>
      namesIn(state.records)
        .map((name) => join(state.records, name))
        .flatMap((path) => (path.endsWith(".journal") ? readJournal(path) : (readRecord(path)?.files ?? [])))
        .map((file) => ({ at: blob(file), file })),
    prepare() {
      for (const name of refs) refuseRefClash(root, name);
      // The cache's scanner calls a repo without snapshots/ corrupt, so it is there before anything else.
      makeRoot(root);
      for (const name of ["snapshots", "blobs"]) makeFolderBelow(root, join(root, name));
    },
    publish(commit, file, from) {
      if (from) giveName(from, blob(file));
      const path = join(snapshot(commit), file.path);
      // Not followed where it need not be, since the blob may be a link into a volume that hangs.
      if (entryAt(path)?.isSymbolicLink() && readlinkSync(path) === relative(dirname(path), blob(file))) return;
      const there = entryAt(path) && unlessMissing(() => realpathSync(path));
      if (there && there === realpathSync(blob(file))) return;
      makeFolderBelow(root, dirname(path));
      const temporary = join(state.partials, `${randomName()}.tmp`);
      try {
        symlinkSync(relative(dirname(path), blob(file)), temporary);
      } catch (error) {
        if (!NO_LINKS.includes(systemCode(error) ?? "")) throw error;
        copyFileSync(blob(file), temporary, constants.COPYFILE_FICLONE);
        // The blob's time tells later that the copy is still the blob's.
        utimesSync(temporary, new Date(), statSync(blob(file)).mtimeMs / 1000);
      }
      giveName(temporary, path);
    },
    complete(record, whole) {
      const commit = record.revision;
      // huggingface_hub takes this file for the commit's full listing, for good.
      const listing = whole && !address.subpath ? treeOf(record) : undefined;
      if (listing) write(join(root, "trees", `${commit}.json`), listing);
      // Written last, since a ref tells readers that the snapshot is there.
      point(commit);
    },
    point,
  };
}

function treeOf({ files }: ModelRecord): string | undefined {
  const entries = files.map(({ path, size, checksum }) => {
    if (checksum?.algorithm === "gitsha1") return [path, { size, blob_id: checksum.value }];
    if (!checksum || size === undefined) return undefined;
    return [path, { size, blob_id: pointerId(checksum.value, size), lfs_sha256: checksum.value, lfs_size: size }];
  });
  if (!entries.every((entry) => entry !== undefined)) return undefined;
  return JSON.stringify({ format_version: 1, files: Object.fromEntries(entries) });
}

/** The git object that stands for a large file in its repo. */
function pointerId(sha256: string, size: number): string {
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${sha256}\nsize ${size}\n`;
  return hash("sha1", `blob ${pointer.length}\0${pointer}`);
}
