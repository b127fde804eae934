import { readState, replaceFile, statOf, unlessMissing } from "../disk/files.ts";
import { hashKey } from "../disk/names.ts";
import { type ModelRecord, readRecord, writeRecord } from "../disk/record.ts";
import type { Declaration } from "../model/declaration.ts";
import type { Plan } from "../model/plan.ts";
import { isCommit } from "../model/plan.ts";
import { askedRevision, requestKey } from "../plan/keys.ts";
import { isBlobId, type StorePaths } from "./paths.ts";

/** One selection of one revision, as a store remembers it. */
export interface StoredModel extends ModelRecord {
  /** No file of the source was left out. */
  whole?: boolean;
}

/** What a store is asked for. */
export type Question = Pick<ModelRecord, "request" | "asked">;

export function questionOf(declaration: Declaration): Question {
  return { request: requestKey(declaration), asked: askedRevision(declaration) };
}

export function modelKey({ request, revision }: Pick<ModelRecord, "request" | "revision">): string {
  return hashKey(request, revision);
}

export function idsOf(files: { id?: string }[]): string[] {
  return [...new Set(files.flatMap(({ id }) => id ?? []))];
}

export function readModel(paths: StorePaths, key: string): StoredModel | undefined {
  return ifSound(readRecord(paths.model(key)), key);
}

/** A record that was read under `key`, where it is that model's and can be used. */
export function ifSound(model: StoredModel | undefined, key: string): StoredModel | undefined {
  const sound = typeof model?.source === "string" && model.files.every(({ id }) => id === undefined || isBlobId(id));
  return sound && modelKey(model) === key ? model : undefined;
}

export function refName({ request, asked }: Question): string {
  return hashKey(request, asked);
}

export function readRef(paths: StorePaths, name: string): string | undefined {
  return unlessMissing(() => readState(paths.ref(name)));
}

/** The revision that was last stored for a question. Its blobs may be gone. */
export function findModel(paths: StorePaths, question: Question): StoredModel | undefined {
  const revision = isCommit(question.asked) ? question.asked : readRef(paths, refName(question));
  return revision === undefined ? undefined : readModel(paths, modelKey({ ...question, revision }));
}

export function writeModel(paths: StorePaths, model: StoredModel): void {
  const { asked, revision } = model;
  const key = modelKey(model);
  noteUse(paths, key);
  writeRecord(paths.model(key), model, false);
  if (!isCommit(asked)) replaceFile(paths.ref(refName(model)), revision, paths.folders.trash);
}

/** The time of use is that of a new file: the volume's own clock sets it, so no two machines' clocks are compared. */
export function noteUse(paths: StorePaths, key: string): void {
  replaceFile(paths.used(key), "", paths.folders.trash);
}

export function lastUse(paths: StorePaths, key: string): number {
  return (statOf(paths.used(key)) ?? statOf(paths.model(key)))?.mtimeMs ?? 0;
}

/** The plan that placed a stored model. */
export function planOf({ source, revision, files, single = false, whole = false }: StoredModel): Plan {
  const planned = files.map(({ seal: _seal, adopted: _adopted, ...file }) => file);
  return { source, revision, files: planned, single, whole, skipped: [], advice: [] };
}
