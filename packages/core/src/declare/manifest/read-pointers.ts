import { createHash } from "node:crypto";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { absolutePath, isWithin, pathBelow } from "../../disk/index.ts";
import type { Declaration, Settings } from "../../model/index.ts";
import { invalid } from "../../model/index.ts";
import type { Pointer, PointersAddress } from "../../sources/index.ts";
import { checkSecretName, DEFAULT_SECRET_NAME, parseUrl } from "../../sources/index.ts";
import type { OutputPath } from "../output-paths.ts";
import type { Place, Problems } from "../problems.ts";
import type { ManifestMapping } from "./mapping.ts";

const TRUSS_CACHE_DIR = "/app/model_cache";

/** A pointer with an absolute `path`, and the folder that it would be kept in if it were alone. */
export interface PlacedPointer {
  pointer: Pointer;
  folder: string;
  place: Place;
}

/** Reads the pointers of a Truss manifest. Relative names start at `downloadDir`. */
export function readPointers(manifest: ManifestMapping, downloadDir: string, settings: Settings): PlacedPointer[] {
  return manifest.each("pointers", (entry) => {
    const { path, folder } = locate(entry.text("file_name"), downloadDir, settings.cacheDir);
    const hash = entry.text("hash", "");
    const target = targetOf(entry.part("resolution"));
    if (target.kind === "url" && /^sha-?256:[0-9a-f]{64}$/i.test(`${entry.text("hashtype", "")}:${hash}`)) {
      target.sha256 = hash.toLowerCase();
    }
    const secretName = checkSecretName(entry.text("runtime_secret_name", "") || DEFAULT_SECRET_NAME);
    return { pointer: { path, size: entry.count("size"), hash, target, secretName }, folder, place: entry.place };
  });
}

function locate(name: string, downloadDir: string, cacheDir: string): { path: string; folder: string } {
  if (/(^|\/)\.?$/.test(name) || name.split("/").includes("..")) {
    throw invalid(`${name} is not a safe name for a file.`, "A file_name has no .. in it, and does not end in /.");
  }
  if (!isAbsolute(name)) return { path: pathBelow(downloadDir, name, "the download folder"), folder: downloadDir };
  if (!isWithin(TRUSS_CACHE_DIR, name)) return { path: resolve(name), folder: dirname(resolve(name)) };
  const below = relative(TRUSS_CACHE_DIR, name);
  const [volume = "", ...rest] = below.split(sep);
  return { path: join(cacheDir, below), folder: rest.length > 0 ? join(cacheDir, volume) : cacheDir };
}

function targetOf(resolution: ManifestMapping): Pointer["target"] {
  // These names are checked because they become part of a host name, to which credentials are sent.
  const name = (key: string): string => {
    if (/^[\w$][\w.-]*$/.test(resolution.text(key))) return resolution.text(key);
    throw invalid(`${key} has a character that no such name may have.`, "Give the bare name.");
  };
  switch (resolution.choice("resolution_type", ["http", "s3", "gcs", "azure"], "http")) {
    case "http":
      return parseUrl(resolution.text("url"));
    case "s3":
      return { kind: "s3", scheme: "s3", bucket: name("bucket_name"), key: resolution.text("key") };
    case "gcs":
      return { kind: "gcs", bucket: name("bucket_name"), key: resolution.text("path") };
    case "azure": {
      const [account, container] = [name("account_name"), name("container_name")];
      return { kind: "azure", account, container, key: resolution.text("blob_name") };
    }
  }
}

/**
 * Makes one declaration for each outermost folder. If several pointers have one path, the first is used, as in Truss.
 */
export function declarePointers(
  all: PlacedPointer[],
  problems: Problems,
): { declarations: Declaration[]; outputs: OutputPath[] } {
  const byPath = new Map<string, PlacedPointer>();
  for (const placed of all) {
    const { path, hash } = placed.pointer;
    const first = byPath.get(path);
    if (!first) byPath.set(path, placed);
    else if (first.pointer.hash !== hash) problems.warn(placed.place, `${path} has an earlier pointer, which counts.`);
  }
  const folders = new Set([...byPath.values()].map(({ folder }) => folder));
  const addresses = new Map<string, PointersAddress>();
  for (const { pointer, folder: own, place } of byPath.values()) {
    let folder = own;
    for (let above = own; above !== dirname(above); above = dirname(above)) if (folders.has(above)) folder = above;
    const address = addresses.get(folder) ?? {
      kind: "pointers",
      manifest: absolutePath(place.at),
      folder,
      pointers: [],
    };
    address.pointers.push({ ...pointer, path: relative(folder, pointer.path) });
    addresses.set(folder, address);
  }
  const declarations = [...addresses.values()].map((address): Declaration => {
    // A download folder may hold the files of other manifests. The slot keeps a pull of this one from deleting them as
    // outdated.
    const slot = `pointers-${createHash("sha256").update(address.manifest).digest("hex").slice(0, 16)}`;
    return { address, selection: { dialect: "truss" }, destination: { layout: "folder", path: address.folder, slot } };
  });
  return { declarations, outputs: [...byPath].map(([path, { place }]) => ({ place, path, isFile: true })) };
}

/** Reads a manifest's `models`, which are entries of `model_cache` that are listed at run time. */
export async function readManifestModels(
  manifest: ManifestMapping,
  settings: Settings,
  problems: Problems,
): Promise<{ declaration: Declaration; place: Place }[]> {
  if (!manifest.has("models")) return [];
  const [{ readBlock }, { BLOCKS }, { declareCachedModel }, { treeOf }] = await Promise.all([
    import("../config/entries.ts"),
    import("../config/fields.ts"),
    import("../config/model-cache.ts"),
    import("../config/tree.ts"),
  ]);
  const read = (model: ManifestMapping): object => ({
    ...Object.fromEntries(Object.keys(BLOCKS.model_cache).map((key) => [key, model.fields[key]])),
    kind: model.text("kind", "hf").replace(/^http$/, "hf"),
    volume_folder: model.text("volume_folder", "") || ".",
    use_volume: "true",
  });
  const { at } = manifest.place;
  const models = problems.attempt(manifest.place, () => manifest.each("models", read));
  const entries = new Map([["model_cache", treeOf(models, () => ({ at }))]]);
  return readBlock({ kind: "mapping", at, entries }, "model_cache", problems).flatMap((entry) => {
    const declaration = declareCachedModel(entry, settings, problems);
    return declaration ? [{ declaration, place: entry.place("volume_folder") }] : [];
  });
}
