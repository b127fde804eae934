import { constants, rmSync } from "node:fs";
import { copyFile, open } from "node:fs/promises";
import { BOOT } from "../disk/machine.ts";
import type { PlacedFile } from "../disk/record.ts";
import { isUntouched, stampNew } from "../disk/stamp.ts";
import type { Tier } from "../model/events.ts";
import type { PlannedFile } from "../model/plan.ts";
import { untilAborted } from "../runtime/abort.ts";
import { type FetchContext, type FetchOrder, fetchFile } from "../transfer/fetch-file.ts";
import { confirm } from "./confirm.ts";
import type { ModelContext } from "./context.ts";
import type { Finding, Known } from "./survey.ts";

/** A file whose bytes are verified. */
export interface Obtained {
  file: PlacedFile;
  /** The temporary name that it has to be moved from. Absent where it was in its place already. */
  temporary?: string;
  from: Tier;
}

export type Order = Omit<FetchOrder, "file">;

/** Brings a file's bytes to a temporary name among the order's partial files. */
export type Supply = (order: Order) => Promise<Required<Obtained>>;

/** Gets a file's bytes from the nearest place that has them: its own path, another path here, a cache, the origin. */
export async function obtain(finding: Finding, order: Order, context: ModelContext): Promise<Obtained> {
  const { at, placed, plausible, twin } = finding;
  const { tally } = context.announcer;
  const reuse = (file: PlacedFile, temporary?: string): Obtained => {
    tally.gained(file.size ?? file.seal.bytes, "reused");
    return { file, temporary, from: "disk" };
  };

  const resealed = placed && plausible && (await confirm(at, placed, placed.seal, context));
  if (resealed) return reuse({ ...placed, path: finding.file.path, key: finding.file.key, seal: resealed });
  const { tiers } = context;
  const cached = tiers?.has(finding.file);
  const copied = twin && !cached && (await copyTwin(twin, finding.file, order, context));
  if (copied) return reuse(copied.file, copied.temporary);

  const inspected = plausible && !placed && !cached ? await inspect(finding.file, context) : undefined;
  const adopted = inspected && (await confirm(at, inspected, undefined, context));
  if (adopted) return reuse({ ...inspected, seal: adopted, adopted: true });
  const full = plausible ? { ...order, damaged: at } : order;
  return tiers ? tiers.obtain(finding.file, full, context) : fromOrigin(finding.file, context, { inspected })(full);
}

export type Gained = FetchContext["gained"];

export function fromOrigin(
  planned: PlannedFile,
  context: ModelContext,
  options: { inspected?: PlannedFile; gained?: Gained } = {},
): Supply {
  const { tally } = context.announcer;
  const { inspected, gained = tally.gained.bind(tally) } = options;
  return async (order) => {
    const known = inspected ? { file: inspected } : await beginInspection(planned, order, context);
    const fetched = await fetchFile({ ...order, ...known }, { ...context, gained });
    return { file: { ...fetched.file, seal: fetched.seal }, temporary: fetched.path, from: "origin" };
  };
}

/** Waits for the inspection only where the download depends on it. */
async function beginInspection(
  file: PlannedFile,
  { damaged }: Order,
  context: ModelContext,
): Promise<Pick<FetchOrder, "file" | "inspecting">> {
  const source = context.source.offlineReason ? undefined : await context.source.open();
  const inspecting = inspect(file, context);
  if (!source?.inspectsChecksumOnly || file.version === "" || damaged !== undefined) return { file: await inspecting };
  // The download may fail before it looks.
  inspecting.catch(() => {});
  return { file, inspecting };
}

async function inspect(file: PlannedFile, { source, signal }: ModelContext): Promise<PlannedFile> {
  // Offline, a manifest's checksums are enough to recognise what is on disk.
  if (source.offlineReason) return file;
  // The source's calls end only with the model's pull, and this file's download may be given up sooner.
  const told = source.open().then((opened) => opened.inspect?.(file));
  return { ...file, ...(await untilAborted(told, signal)), id: file.id };
}

/** A renamed or repeated file is copied, not fetched again. */
async function copyTwin(
  twin: Known,
  wanted: PlannedFile,
  { partials, sync }: Order,
  context: ModelContext,
): Promise<Omit<Obtained, "from"> | undefined> {
  const seal = await confirm(twin.at, twin.file, twin.file.seal, context);
  if (!seal) return undefined;
  const temporary = partials.newPath();
  await copyFile(twin.at, temporary, constants.COPYFILE_FICLONE);
  if (!isUntouched(twin.at, seal)) {
    rmSync(temporary);
    return undefined;
  }
  if (sync) {
    const copy = await open(temporary, "r+");
    await copy.datasync().finally(() => copy.close());
  }
  const { path, key } = wanted;
  const copySeal = stampNew(temporary, { ...seal, unsyncedBoot: sync ? undefined : BOOT });
  return { file: { ...twin.file, path, key, seal: copySeal, adopted: undefined }, temporary };
}
