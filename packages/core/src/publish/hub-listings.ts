import { readFileSync } from "node:fs";
import { join } from "node:path";
import { namesIn, statOf } from "../disk/files.ts";
import { type ModelRecord, readRecord } from "../disk/record.ts";
import type { Checksum } from "../model/checksum.ts";
import { checkPaths } from "../plan/path-safety.ts";
import { commitIn } from "./hub-refs.ts";
import type { KnownListing, Layout } from "./layout.ts";

interface TreeEntry {
  size: number;
  blob_id: string;
  lfs_sha256?: string;
  lfs_size?: number;
}

/** What a Hub cache knows of a revision: our records of any selection, and the listing of `huggingface_hub`. */
export function readHubListings(layout: Layout, revision: string): { records: ModelRecord[]; trees: KnownListing[] } {
  const commit = commitIn(layout.root, revision);
  if (commit === undefined) return { records: [], trees: [] };
  const { records } = layout.state;
  return {
    records: namesIn(records)
      .filter((name) => name.endsWith(`-${commit}.json`))
      .flatMap((name) => readRecord(join(records, name)) ?? []),
    trees: readTree(layout, commit),
  };
}

function readTree(layout: Layout, commit: string): KnownListing[] {
  const path = join(layout.root, "trees", `${commit}.json`);
  try {
    const tree = statOf(path)?.isFile() ? JSON.parse(readFileSync(path, "utf8")) : undefined;
    if (tree?.format_version !== 1) return [];
    const files = Object.entries<TreeEntry>(tree.files).map(([name, entry]) => fileOf(name, entry));
    checkPaths(files, path);
    return [{ layout, revision: commit, files }];
  } catch {
    // A damaged listing is as good as none.
    return [];
  }
}

function fileOf(path: string, entry: TreeEntry): KnownListing["files"][number] {
  const size = entry.lfs_size ?? entry.size;
  const checksum: Checksum = entry.lfs_sha256
    ? { algorithm: "sha256", value: entry.lfs_sha256 }
    : { algorithm: "gitsha1", value: entry.blob_id };
  if (!Number.isSafeInteger(size) || !/^([0-9a-f]{40}|[0-9a-f]{64})$/.test(checksum.value)) {
    return { path, version: "" };
  }
  // No file has this time, so each is hashed before it is believed.
  return { path, size, version: checksum.value, checksum, seal: { bytes: size, mtimeMs: NaN, check: "size" } };
}
