import { dirname, isAbsolute, join } from "node:path";
import { hubCachePath, pathBelow } from "../../disk/index.ts";
import type {
  Address,
  Checksum,
  Declaration,
  DestinationSpec,
  Listing,
  Settings,
  SourceFile,
} from "../../model/index.ts";
import { ALGORITHMS, invalid } from "../../model/index.ts";
import {
  checkHubRevision,
  checkSecretName,
  DEFAULT_SECRET_NAME,
  hasRevision,
  isHubAddress,
  parseAddress,
  parseUrl,
  secretNameFor,
  sourceRowOf,
} from "../../sources/index.ts";
import type { Place } from "../problems.ts";
import type { ManifestMapping } from "./mapping.ts";

export const LOCK_VERSION = 1;

const REWRITE = "Write the manifest again with weightlift lock.";
const HEX_DIGITS = { sha256: 64, gitsha1: 40, sha512: 128, sha1: 40, md5: 32, crc32: 8, crc32c: 8, crc64nvme: 16 };

/** The folders that this run was given. Each overrides the one that the lock holds. */
interface Folders {
  to?: string;
  cache_dir?: string;
  data_dir?: string;
}

export function isLock(manifest: ManifestMapping): boolean {
  return manifest.has("weightlift_manifest");
}

/** Whether the lock has one model, which has a place of its own. It answers for a malformed lock too. */
export function isLoneSource({ fields: { models } }: ManifestMapping): boolean {
  return Array.isArray(models) && models.length === 1 && !models[0]?.destination?.below;
}

export function readLock(
  lock: ManifestMapping,
  folders: Folders,
  settings: Settings,
): { models: { declaration: Declaration; place: Place }[]; baseDir: string } {
  const version = lock.count("weightlift_manifest");
  if (version !== LOCK_VERSION) {
    const message = `The manifest has version ${version}, and this release reads version ${LOCK_VERSION}.`;
    throw invalid(message, "Upgrade weightlift, or write the manifest again with weightlift lock.");
  }
  const bases = {
    cache_dir: folders.to ?? folders.cache_dir ?? absolute(lock, "cache_dir"),
    data_dir: folders.data_dir ?? absolute(lock, "data_dir"),
  };
  const isAlone = Array.isArray(lock.fields.models) && lock.fields.models.length === 1;
  let baseDir = bases.cache_dir;
  const models = lock.each("models", (model) => {
    const address = addressOf(model);
    const stored = model.part("destination");
    let destination = destinationOf(stored, bases);
    if (!stored.has("below") && isAlone) {
      if (folders.to) destination = { layout: "folder", path: folders.to };
      baseDir = destination.layout === "file" ? dirname(destination.path) : destination.path;
    } else if (!stored.has("below") && folders.to) {
      throw invalid("--to cannot move this model: it has a place of its own.", "Leave --to out, or use --cache-dir.");
    }
    if (destination.layout === "hub-cache" && !isHubAddress(address)) {
      throw invalid("Only a Hub repo can go into the Hub cache.", REWRITE);
    }
    const name = checkSecretName(model.text("secret_name", DEFAULT_SECRET_NAME));
    const declaration: Declaration = {
      address,
      selection: { dialect: "hub" },
      destination,
      secretName: secretNameFor(sourceRowOf(address), name, settings),
      pinned: listingOf(model, address),
      ...(model.has("ref") && { pinnedFrom: checkHubRevision(model.text("ref")) }),
    };
    return { declaration, place: model.place };
  });
  return { models, baseDir };
}

function absolute(part: ManifestMapping, key: string): string {
  if (isAbsolute(part.text(key))) return join(part.text(key));
  throw invalid(`${key} is not an absolute path.`, "Start it with /.");
}

function addressOf(model: ManifestMapping): Address {
  const source = model.text("source");
  // A URL that was locked as a plain file stays one, even if another source would recognise its host.
  const address = model.text("kind") === "url" ? parseUrl(source) : parseAddress(source);
  const rules = sourceRowOf(address).revisions;
  return { ...address, ...(rules && { revision: rules.checkPinned(model.text("revision")) }) };
}

function destinationOf(stored: ManifestMapping, bases: Record<"cache_dir" | "data_dir", string>): DestinationSpec {
  const layout = stored.choice("layout", ["folder", "file", "hub-cache"]);
  if (layout === "hub-cache") return { layout, path: hubCachePath() };
  const base = stored.has("below") ? stored.choice("below", ["cache_dir", "data_dir"]) : undefined;
  const path = base ? pathBelow(bases[base], stored.text("path"), base) : absolute(stored, "path");
  return layout === "folder" && stored.isTrue("or_file") ? { layout, path, orFile: true } : { layout, path };
}

function listingOf(model: ManifestMapping, address: Address): Listing {
  const files = model.each("files", fileOf);
  if (Array.isArray(model.fields.files) && model.fields.files.length === 0) {
    throw invalid("The model has no files.", REWRITE);
  }
  const listing: Listing = { files, ...(model.isTrue("single") && { single: true }) };
  return hasRevision(address) ? { ...listing, revision: address.revision } : listing;
}

function fileOf(file: ManifestMapping): SourceFile {
  const version = file.text("version", "");
  // The version is sent in a header, so it may hold only the characters that a header can.
  if (/[^ -~\x80-\xff]/.test(version)) throw invalid("version is no ETag, generation or digest.", REWRITE);
  return {
    path: file.text("path"),
    ...(file.has("size") && { size: file.count("size") }),
    version,
    ...(file.has("checksum") && { checksum: checksumOf(file.part("checksum")) }),
    ...(file.has("key") && { key: file.text("key") }),
    ...(file.has("encoding") && { encoding: file.choice("encoding", ["gzip"]) }),
  };
}

function checksumOf(checksum: ManifestMapping): Checksum {
  const algorithm = checksum.choice("algorithm", ALGORITHMS);
  const value = checksum.text("value").toLowerCase();
  const digits = HEX_DIGITS[algorithm.replace("-parts", "") as keyof typeof HEX_DIGITS];
  // A digest becomes a file name in a store and in the Hub cache, so it must be plain hex.
  if (!/^[0-9a-f]+$/.test(value) || value.length !== digits) {
    throw invalid(`The checksum is not a ${algorithm}.`, `Give ${digits} hex digits.`);
  }
  return {
    algorithm,
    value,
    ...(algorithm.endsWith("-parts") && { parts: checksum.counts("parts") }),
    ...(checksum.isTrue("guessed") && { guessed: true }),
  };
}
