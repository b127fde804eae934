import { formatAddress } from "../declare/address.ts";
import type { Address, Declaration } from "../declare/declaration.ts";
import type { SourceFile } from "../sources/source.ts";
import { nameFor } from "../store/names.ts";
import type { Selected } from "./select.ts";

export interface PlannedFile extends SourceFile {
  /** Files with the same id have the same bytes. Absent where nothing would tell that a file has changed. */
  id?: string;
}

/** The files of one version of a model that a declaration selects. */
export interface Plan extends Pick<Selected, "skipped" | "advice"> {
  /** The source as a URI, without credentials. */
  source: string;
  revision: string;
  files: PlannedFile[];
  /** The address names one file, which shares its folder with whatever else is there. */
  single: boolean;
  /** The source was listed, and no file was left out. */
  whole: boolean;
}

export function isCommit(revision: string | undefined): revision is string {
  return /^[0-9a-f]{40}$/.test(revision ?? "");
}

/** The branch, tag or commit that a declaration asks for, where its source has such things. */
export function askedRevision({ address }: Declaration): string | undefined {
  return address.kind === "hf" ? address.revision : undefined;
}

export function bytesOf(files: SourceFile[]): number {
  return files.reduce((sum, { size = 0 }) => sum + size, 0);
}

/** Stands for all that decides a declaration's files, apart from the revision. */
export function requestOf({ address, selection, pinned }: Declaration): string {
  const where = address.kind === "hf" || "key" in address ? formatAddress(address) : address;
  const { allow, ignore, dialect, preset, wholeKey } = selection;
  const patterns = allow || ignore ? [allow, ignore, dialect, wholeKey === true] : null;
  return nameFor(
    where,
    patterns,
    preset,
    pinned?.files.map(({ path, version }) => [path, version]),
  );
}

/** A strong digest names content wherever it comes from. Anything weaker counts only with its source and version. */
export function contentId(address: Address, file: SourceFile): string | undefined {
  const { checksum, version, size, key, path, encoding } = file;
  const strong = checksum?.algorithm === "sha256" || checksum?.algorithm === "gitsha1";
  if (strong && !checksum.guessed && !encoding && /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(checksum.value)) {
    return `${checksum.algorithm}-${checksum.value}`;
  }
  if (version === "") return undefined;
  // A URL's query may be all that tells two files apart.
  const where = address.kind === "url" ? address.url : formatAddress(address);
  return `version-${nameFor(where, key ?? path, version, size)}`;
}
