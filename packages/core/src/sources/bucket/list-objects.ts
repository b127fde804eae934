import type { Listing, SourceFile } from "../../model/index.ts";
import { WeightliftError } from "../../model/index.ts";
import { MAX_FILES, tooManyFiles } from "../source.ts";

/** An object of a bucket, named by its whole key. */
export type StoredObject = Omit<SourceFile, "path"> & { key: string };

export interface ObjectPage {
  objects: StoredObject[];
  /** The token of the next page, if there is one. */
  next?: string;
}

export interface BucketLister {
  /** The source's URI, for messages. */
  name: string;
  /** Gives the object with exactly this key, if there is one. */
  find(key: string): Promise<StoredObject | undefined>;
  page(prefix: string, token: string | undefined, cancel?: AbortSignal): Promise<ObjectPage>;
}

/** Lists the files that a key stands for: the object of that name, or else all that is below `key/`. */
export async function listObjects(bucket: BucketLister, key: string): Promise<Listing> {
  const finished = new AbortController();
  // A listing that nobody waits for would go on retrying, and keep the process alive.
  return findOrList(bucket, key, finished.signal).finally(() => finished.abort());
}

async function findOrList(bucket: BucketLister, key: string, finished: AbortSignal): Promise<Listing> {
  const prefix = key === "" || key.endsWith("/") ? key : `${key}/`;
  // Asking for the object and the prefix at once saves a round trip. Credentials often allow only the one that applies.
  const finding = prefix === key ? undefined : bucket.find(key);
  const paging = bucket.page(prefix, undefined, finished);
  paging.catch(() => {});
  let denial: unknown;
  const exact = await finding?.catch((error: unknown) => {
    if (!isDenial(error)) throw error;
    denial = error;
  });
  const single = exact && { files: [{ ...exact, path: key.slice(key.lastIndexOf("/") + 1) }], single: true };
  if (single && exact.size !== 0) return single;

  // An empty object may be a folder marker without its slash.
  const first = await paging.catch((error: unknown): ObjectPage => {
    if (single && isDenial(error)) return { objects: [] };
    throw error;
  });
  const files = await collect(bucket, prefix, first);
  if (files.length > 0) return { files };
  if (single) return single;
  if (denial) throw denial;
  throw new WeightliftError("NOT_FOUND", `There are no files at ${bucket.name}.`, {
    hint: "Check the spelling. Names are case-sensitive, and a prefix must be the whole name of a folder.",
  });
}

function isDenial(error: unknown): boolean {
  return error instanceof WeightliftError && error.code === "ACCESS_DENIED";
}

async function collect(bucket: BucketLister, prefix: string, first: ObjectPage): Promise<SourceFile[]> {
  const files = new Map<string, SourceFile>();
  const tokens = new Set<string>();
  for (let page = first; ; page = await bucket.page(prefix, page.next)) {
    for (const object of page.objects) {
      if (!object.key.startsWith(prefix) || object.key.endsWith("/")) continue;
      const path = object.key.slice(prefix.length);
      files.set(path, { ...object, path });
    }
    if (files.size > MAX_FILES) throw tooManyFiles(bucket.name);
    if (!page.next) return withoutMarkers(files);
    if (tokens.has(page.next)) {
      throw new WeightliftError("UNAVAILABLE", `The listing of ${bucket.name} repeats a page and would never end.`, {
        hint: "Check the endpoint, and that no cache in front of it disregards the query of a URL.",
      });
    }
    tokens.add(page.next);
  }
}

/** Some tools mark a folder with an empty object of the same name, and Hadoop with `name_$folder$`. */
function withoutMarkers(files: Map<string, SourceFile>): SourceFile[] {
  const folders = new Set<string>();
  for (const path of files.keys()) {
    for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1)) folders.add(path.slice(0, end));
  }
  return [...files.values()].filter(
    ({ path, size }) => size !== 0 || !(folders.has(path) || path.endsWith("_$folder$")),
  );
}
