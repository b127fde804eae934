import { hex, type Repo, type StoredFile } from "./repo.ts";

export interface View {
  masked: boolean;
  xet: boolean;
}

export interface Entry {
  type: "file" | "directory";
  path: string;
  size: number;
  oid: string;
  lfs?: StoredFile["lfs"];
  xetHash?: string;
}

const MASK = "*".repeat(64);

/** The directories, then the files, of a commit, as `/tree` shows them. */
export function entriesOf(files: Map<string, StoredFile>, { masked, xet }: View): Entry[] {
  const folders = new Set<string>();
  const entries: Entry[] = [];
  for (const { path, content, oid, lfs, xetHash } of files.values()) {
    for (let at = path.indexOf("/", 1); at > 0; at = path.indexOf("/", at + 1)) folders.add(path.slice(0, at));
    const entry: Entry = { type: "file", path, size: content.size, oid };
    if (lfs) entry.lfs = masked ? { ...lfs, oid: MASK } : lfs;
    if (lfs && xet) entry.xetHash = masked ? MASK : xetHash;
    entries.push(entry);
  }
  return [
    ...[...folders].map((path): Entry => ({ type: "directory", path, size: 0, oid: hex("sha1", path) })),
    ...entries,
  ];
}

/** The body of `/revision`. */
export function infoOf(repo: Repo, sha: string, entries: Entry[], query: URLSearchParams): object {
  const blobs = query.get("blobs")?.toLowerCase() === "true";
  const siblings = entries
    .filter(({ type }) => type === "file")
    .map(({ path, size, oid, lfs }) => ({
      rfilename: path,
      ...(blobs && { size, blobId: oid, lfs: lfs && { sha256: lfs.oid, size, pointerSize: lfs.pointerSize } }),
    }));
  const info = {
    _id: hex("sha1", repo.id).slice(0, 24),
    id: repo.id,
    sha,
    private: repo.options.private ?? false,
    gated: repo.options.gated ? "manual" : false,
    disabled: false,
    downloads: 0,
    likes: 0,
    lastModified: "2026-01-01T00:00:00.000Z",
    siblings,
  };
  const expand = [...query.getAll("expand"), ...query.getAll("expand[]")];
  if (expand.length === 0) return info;
  return Object.fromEntries(Object.entries(info).filter(([key]) => ["_id", "id", ...expand].includes(key)));
}
