import type { ModelRecord, PlacedFile } from "../disk/record.ts";
import type { StatePaths } from "../disk/state-folder.ts";
import type { PlannedFile } from "../model/plan.ts";

/** Every file that a source had at one revision. Those that may be on disk have a seal. */
export interface KnownListing {
  layout: Layout;
  revision: string;
  files: (PlannedFile & Partial<Pick<PlacedFile, "seal">>)[];
}

/** Where a declaration's files go, and how they get their names. */
export interface Layout {
  /** The folder that holds the files and our state. No link below it is followed. */
  readonly root: string;
  readonly state: StatePaths;
  /** A new revision takes the place of the last, instead of standing beside it. */
  readonly replaces: boolean;

  /** The path that users are given. */
  modelPath(revision: string): string;
  filePath(revision: string, path: string): string;
  recordPath(revision: string): string;
  /** The record of what was last completed here for the declaration's revision, if any. */
  lastRecord(): ModelRecord | undefined;
  /** Files that we are known to have placed here, each with where its bytes are. Later ones overrule earlier ones. */
  known(): { at: string; file: PlacedFile }[];
  /** Where a file's bytes are kept. */
  contentPath(revision: string, file: PlannedFile): string;

  /** Makes the folders that must be there from the start. */
  prepare(): void;
  /** Gives a verified file its name. `from` is moved; without it the bytes are at `contentPath` already. */
  publish(revision: string, file: PlannedFile, from?: string): void;
  /** Called once every file of the revision is in place. `whole` says that none was left out. */
  complete(record: ModelRecord, whole: boolean): void;
  /** Makes the names by which engines look for the model lead to this revision, which is in place. */
  point?(revision: string): void;
}
