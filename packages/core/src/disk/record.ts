import { appendFileSync, closeSync, constants, rmSync } from "node:fs";
import { systemCode } from "../model/error.ts";
import type { PlannedFile } from "../model/plan.ts";
import { openState, readJsonLines, replaceFile } from "./files.ts";
import type { FileStamp } from "./stamp.ts";

/** A file that is in its place. */
export interface PlacedFile extends PlannedFile {
  seal: FileStamp;
  /** It was there before us, with the right bytes. We never remove it. */
  adopted?: boolean;
}

/** A model as it was when its last file was in place. */
export interface ModelRecord {
  format: 1;
  source: string;
  /** Stands for the source and the selection; see `requestKey`. */
  request: string;
  /** The branch, tag or commit that was asked for. */
  asked?: string;
  revision: string;
  single?: boolean;
  files: PlacedFile[];
  /** The rest of the listing, where it is known and short. Another selection can then be made without the source. */
  unselected?: { path: string; size?: number }[];
}

function isPlacedFile(value: unknown): value is PlacedFile {
  const file = value as PlacedFile | null;
  // A record may come with a copied folder, and its paths are removed when they go stale.
  const safe = typeof file?.path === "string" && !/(^|\/)(\.\.?)?(\/|$)|\0/.test(file.path);
  return safe && typeof file.seal?.bytes === "number";
}

/** A record that is missing or damaged costs only a second look at the files. */
export function readRecord(path: string): ModelRecord | undefined {
  const record = readJsonLines(path)[0] as ModelRecord | null | undefined;
  const sound = record?.format === 1 && typeof record.revision === "string" && Array.isArray(record.files);
  return sound && record.files.every(isPlacedFile) ? record : undefined;
}

export function writeRecord(path: string, record: ModelRecord, flush: boolean): void {
  replaceFile(path, `${JSON.stringify(record)}\n`, undefined, flush);
}

/** The files that were placed since the record was written, oldest first. Each is noted before it gets its name. */
export function readJournal(path: string): PlacedFile[] {
  return readJsonLines(path).filter(isPlacedFile);
}

export function noteInJournal(path: string, files: PlacedFile[]): void {
  const fd = openJournal(path);
  try {
    appendFileSync(fd, files.map((file) => `\n${JSON.stringify(file)}`).join(""));
  } finally {
    closeSync(fd);
  }
}

function openJournal(path: string): number {
  const flags = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT;
  try {
    return openState(path, flags);
  } catch (error) {
    if (systemCode(error) !== "ELOOP") throw error;
    rmSync(path);
    return openState(path, flags);
  }
}
