import { hashKey, randomName } from "../disk/names.ts";
import type { Address } from "../model/address.ts";
import type { Declaration } from "../model/declaration.ts";
import type { SourceFile } from "../model/source-file.ts";
import { hasRevision, sourceRowOf } from "../sources/address.ts";

/** The branch, tag or commit that a declaration asks for, where its source has such things. */
export function askedRevision({ address }: Declaration): string | undefined {
  return hasRevision(address) ? address.revision : undefined;
}

/** Stands for all that decides a declaration's files, apart from the revision. */
export function requestKey({ address, selection, pinned }: Declaration): string {
  const where = sourceRowOf(address).requestIdentity(address);
  const { allow, ignore, dialect, preset, wholeKey } = selection;
  const patterns = allow || ignore ? [allow, ignore, dialect, wholeKey === true] : null;
  return hashKey(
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
  const where = sourceRowOf(address).contentScope(address);
  return `version-${hashKey(where, key ?? path, version, size)}`;
}

const PREFIX = "once-";

/** What nothing identifies is stored under an id that no later pull will look for. */
export function onceId(): string {
  return PREFIX + randomName();
}

/** Whether a file's id would tell that it has changed at its source. */
export function isVersioned({ id }: { id?: string }): boolean {
  return id !== undefined && !id.startsWith(PREFIX);
}
