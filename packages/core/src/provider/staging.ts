import type { PlacedFile } from "../disk/index.ts";
import type { PlannedFile, Tier } from "../model/index.ts";
import type { Workspace } from "../transfer/index.ts";

/** A file whose bytes have been verified. */
export interface VerifiedFile {
  file: PlacedFile;
  from: Tier;
  /** The temporary name that it has to be moved from. It is absent where the file is in its place already. */
  temporary?: string;
  /** The blob that the temporary name is a link to, if it is a link. */
  linksTo?: string;
  /** It is a symbolic link to a blob that nothing keeps from being collected unless this pull succeeds. */
  unheld?: boolean;
  /** Its provider has counted the bytes as they arrived. Any other file is counted as reused. */
  counted?: boolean;
}

export type WrittenFile = VerifiedFile & { temporary: string };

/** Writes one file under a temporary name in the workspace, and verifies it. */
export type Writer = (workspace: Workspace) => Promise<WrittenFile>;

/**
 * Where a provider puts a file that is on its way to a destination. A cache that keeps a copy of what passes through
 * gives the next provider a staging of its own.
 */
export interface Staging {
  /** An existing folder on the destination's disk. */
  readonly folder: string;
  /** Gives a temporary name for a link. It is absent where the destination must have the bytes themselves. */
  linkPath?(): string;
  /** Calls `writer` with a place for the bytes, unless they turn out to be there already. */
  write(file: PlannedFile, signal: AbortSignal, writer: Writer): Promise<VerifiedFile>;
}

/** For a writer that finds it cannot supply its file after all: has a later provider write into the same workspace. */
export async function writeInWorkspace(
  workspace: Workspace,
  get: (into: Staging) => Promise<VerifiedFile>,
): Promise<WrittenFile> {
  const verified = await get({
    folder: workspace.partials.folder,
    write: (_file, _signal, writer) => writer(workspace),
  });
  if (verified.temporary === undefined) throw new Error(`${verified.from} did not write ${verified.file.path}.`);
  return { ...verified, temporary: verified.temporary };
}
