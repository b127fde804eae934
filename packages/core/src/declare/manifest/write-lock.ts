import { relative } from "node:path";
import { isWithin } from "../../disk/local-path.ts";
import type { Address } from "../../model/address.ts";
import type { Declaration, DestinationSpec, Job } from "../../model/declaration.ts";
import { invalid } from "../../model/error.ts";
import type { Settings } from "../../model/settings.ts";
import type { Listing, SourceFile } from "../../model/source-file.ts";
import { escapePath } from "../../net/url.ts";
import { formatAddress } from "../../sources/address.ts";
import { LOCK_VERSION } from "./read-lock.ts";

/** The parameters of a query that are known to grant nothing. A lock cannot tell what any other one is. */
const HARMLESS = /^(download|dl|raw|inline|alt|format|export|id|v|ver|version|versionid|generation|ref|rev|revision)$/i;

/** Refuses, before anything is listed, a job whose lock would need a credential to be of use. */
export function checkLockable({ declarations }: Job): void {
  for (const { address } of declarations) {
    if (address.kind === "pointers") {
      throw invalid(
        `${address.manifest} is a Truss manifest, which cannot be locked.`,
        "Lock the config that it came from.",
      );
    }
    if (address.kind !== "url") continue;
    const { username, password, searchParams } = new URL(address.url);
    if (username || password || [...searchParams.keys()].some((name) => !HARMLESS.test(name))) {
      throw invalid(
        `The URL of ${formatAddress(address)} has a user name or a query that may grant access, and a lock holds none.`,
        "Name the object by s3://, gs:// or azure://, or pull this URL without a lock.",
      );
    }
  }
}

/** What will be different when the lock is pulled. */
export function lockWarnings({ address }: Declaration, { files }: Listing): string[] {
  const source = formatAddress(address);
  const warnings: string[] = [];
  if (address.kind === "azure" && address.sas) {
    warnings.push(`The SAS token of ${source} is left out of the lock. The pull needs credentials of its own.`);
  }
  if (files.some(({ version, checksum }) => version === "" && !checksum)) {
    warnings.push(`The server of ${source} gives no version or checksum to pin. End the URL with #sha256=HEX.`);
  }
  return warnings;
}

/** The text of a lock. The same files give the same text, so that a build's cache holds. */
export function formatLock(models: { declaration: Declaration; listing: Listing }[], job: Job): string {
  const { settings, baseDir } = job;
  // A source on the command line has a folder of its own, even where that lies below `cache_dir`.
  const bases = baseDir === settings.cacheDir || models.length > 1 ? settings : undefined;
  const lock = {
    weightlift_manifest: LOCK_VERSION,
    cache_dir: settings.cacheDir,
    data_dir: settings.dataDir,
    models: models.map(({ declaration: { address, destination, secretName, pinnedFrom }, listing }) => ({
      source: sourceOf(address),
      kind: address.kind,
      ...(address.kind === "hf" && { ref: pinnedFrom ?? address.revision, revision: listing.revision }),
      destination: storedDestination(destination, bases),
      secret_name: secretName,
      single: listing.single || undefined,
      files: listing.files.toSorted((a, b) => (a.path < b.path ? -1 : 1)).map(storedFile),
    })),
  };
  return `${JSON.stringify(lock, null, 2)}\n`;
}

function sourceOf(address: Address): string {
  if (address.kind === "url") return address.url;
  if (address.kind !== "azure" || !address.endpoint) return formatAddress(address);
  return `${address.endpoint}/${address.container}/${escapePath(address.key)}`;
}

/** A path below `cache_dir` or `data_dir` moves with that setting, and the Hub cache with its variables. */
function storedDestination(destination: DestinationSpec, settings: Settings | undefined): object {
  const { layout, path } = destination;
  if (layout === "hub-cache") return { layout };
  const bases = Object.entries(settings ? { cache_dir: settings.cacheDir, data_dir: settings.dataDir } : {});
  // The two may overlap. Single files come from `external_data`.
  const [below, base] = (layout === "file" ? bases.reverse() : bases).find(([, base]) => isWithin(base, path)) ?? [];
  const orFile = layout === "folder" ? destination.orFile : undefined;
  return { layout, below, path: base ? relative(base, path) || "." : path, or_file: orFile };
}

function storedFile({ path, size, version, checksum, key, encoding }: SourceFile): object {
  return { path, size, version, checksum, key, encoding };
}
