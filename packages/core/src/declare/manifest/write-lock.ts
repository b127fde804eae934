import { relative } from "node:path";
import { isWithin } from "../../disk/index.ts";
import type { Declaration, DestinationSpec, Job, Listing, Settings, SourceFile } from "../../model/index.ts";
import { formatAddress, hasRevision, sourceRowOf } from "../../sources/index.ts";
import { LOCK_VERSION } from "./read-lock.ts";

/** Refuses a job whose lock would have to hold a credential. It runs before anything is listed. */
export function checkLockable({ declarations }: Job): void {
  for (const { address } of declarations) sourceRowOf(address).checkLockable(address);
}

/** Gives warnings about what the lock cannot preserve of a declaration. */
export function lockWarnings({ address }: Declaration, { files }: Listing): string[] {
  const source = formatAddress(address);
  const ownWarning = sourceRowOf(address).lockWarning(address);
  const warnings = ownWarning ? [ownWarning] : [];
  if (files.some(({ version, checksum }) => version === "" && !checksum)) {
    warnings.push(`The server of ${source} gives no version or checksum to pin. End the URL with #sha256=HEX.`);
  }
  return warnings;
}

/** Gives the text of a lock. The same files give the same text, so that an image build's cache stays valid. */
export function formatLock(models: { declaration: Declaration; listing: Listing }[], job: Job): string {
  const { settings, baseDir } = job;
  // A source on the command line has a folder of its own, even where that lies below `cache_dir`.
  const bases = baseDir === settings.cacheDir || models.length > 1 ? settings : undefined;
  const lock = {
    weightlift_manifest: LOCK_VERSION,
    cache_dir: settings.cacheDir,
    data_dir: settings.dataDir,
    models: models.map(({ declaration: { address, destination, secretName, pinnedFrom }, listing }) => ({
      source: sourceRowOf(address).formatForLock(address),
      kind: address.kind,
      ...(hasRevision(address) && { ref: pinnedFrom ?? address.revision, revision: listing.revision }),
      destination: storedDestination(destination, bases),
      secret_name: secretName,
      single: listing.single || undefined,
      files: listing.files.toSorted((a, b) => (a.path < b.path ? -1 : 1)).map(storedFile),
    })),
  };
  return `${JSON.stringify(lock, null, 2)}\n`;
}

/** A path below `cache_dir` or `data_dir` moves with that setting, and the Hub cache with its variables. */
function storedDestination(destination: DestinationSpec, settings: Settings | undefined): object {
  const { layout, path } = destination;
  if (layout === "hub-cache") return { layout };
  const bases = Object.entries(settings ? { cache_dir: settings.cacheDir, data_dir: settings.dataDir } : {});
  // The two folders may overlap. Single files come from `external_data`, so `data_dir` is tried first for them.
  const [below, base] = (layout === "file" ? bases.reverse() : bases).find(([, base]) => isWithin(base, path)) ?? [];
  const orFile = layout === "folder" ? destination.orFile : undefined;
  return { layout, below, path: base ? relative(base, path) || "." : path, or_file: orFile };
}

function storedFile({ path, size, version, checksum, key, encoding }: SourceFile): object {
  return { path, size, version, checksum, key, encoding };
}
