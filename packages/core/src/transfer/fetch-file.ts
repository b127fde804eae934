import { ftruncateSync, rmSync } from "node:fs";
import { BOOT } from "../disk/machine.ts";
import type { PartialFile, Sink } from "../disk/partial.ts";
import { copyWhatFits, type Partials } from "../disk/partials.ts";
import { FINGERPRINT, type FileStamp, stampNew, type Verdict } from "../disk/stamp.ts";
import type { Checksum } from "../model/checksum.ts";
import { WeightliftError } from "../model/error.ts";
import type { PlannedFile } from "../model/plan.ts";
import type { Priority } from "../model/priority.ts";
import { isVersioned } from "../plan/keys.ts";
import type { ModelContext } from "../pull/context.ts";
import { untilAborted } from "../runtime/abort.ts";
import type { Source } from "../sources/source.ts";
import type { DownloadTask } from "./task.ts";

const TRIES = 3;
const MEND_ABOVE_BYTES = 4 * 1024 * 1024;

export interface FetchOrder {
  file: PlannedFile;
  /** The file with its checksum, where the source has yet to tell that. */
  inspecting?: Promise<PlannedFile>;
  priority: Priority;
  /** Where the unfinished file lives. The caller holds its lease. */
  partials: Partials;
  /** Flush the file to the disk before it is handed over. */
  sync: boolean;
  /** The file will wait for others before it is moved, and a run after a crash should find it. */
  staged: boolean;
  /** A file that failed its check and may hold most of the bytes. */
  damaged?: string;
}

/** A verified file under a temporary name, for the caller to move. */
export interface Fetched {
  path: string;
  /** With what the source told of it beyond the listing. */
  file: PlannedFile;
  seal: FileStamp;
}

export type FetchContext = Pick<ModelContext, "source" | "settings" | "signal" | "emit" | "engine"> & {
  /** Told of bytes as they arrive, and with a negative count as they are thrown away. */
  gained(bytes: number, how: "downloaded" | "reused"): void;
};

/** Downloads one file from its origin, going on from what an earlier run left, until it matches its checksum. */
export async function fetchFile(order: FetchOrder, context: FetchContext): Promise<Fetched> {
  const { partials } = order;
  const { id, size, servedVersion } = order.file;
  const engine = await context.engine();
  const partial = await partials.open(id, size, engine.flusher, context.signal, servedVersion);
  try {
    const mended = order.damaged === undefined ? undefined : await mend(order, partial, context);
    const verdict = mended ?? (await downloadVerified(order, partial, context));
    const file = await inspected(order, context.signal);
    if (size === undefined) ftruncateSync(partial.fd, partial.have.front);
    // What cannot be hashed again after a reboot has to be on the disk now.
    const sync = order.sync || !(verdict.fingerprint ?? file.checksum);
    if (file.encoding) {
      const { unpack } = await import("./unpack.ts");
      const unpacked = await unpack(partial.path, partials.newPath(), verdict, sync, context.signal);
      partial.finish(false);
      rmSync(partial.path);
      return { ...unpacked, file };
    }
    if (sync) await partial.flush();
    partial.checkFlushes();
    partial.finish(order.staged || partial.logged);
    return {
      path: partial.path,
      file,
      seal: stampNew(partial.path, { ...verdict, unsyncedBoot: sync ? undefined : BOOT }),
    };
  } catch (error) {
    partial.abandon();
    throw error;
  }
}

function inspected({ file, inspecting }: FetchOrder, signal: AbortSignal): PlannedFile | Promise<PlannedFile> {
  return inspecting ? untilAborted(inspecting, signal) : file;
}

/** Fetches only what a power cut took from a finished file. Where the result is wrong, nothing of it is kept. */
async function mend(order: FetchOrder, partial: PartialFile, context: FetchContext): Promise<Verdict | undefined> {
  const { file, damaged } = order;
  const { settings, signal } = context;
  // The kept bytes are a guess, and enter the log. Only the source's checksum can judge them in a later run too.
  const checksum = settings.verify === "checksum" && !file.checksum?.guessed ? file.checksum : undefined;
  const { size = 0 } = file;
  if (!damaged || !checksum || file.encoding || size <= MEND_ABOVE_BYTES || !partial.have.empty) return undefined;
  const [source, { scheduler, flusher }] = await Promise.all([context.source.open(), context.engine()]);
  const { survivingRanges } = await import("../disk/surviving-ranges.ts");
  const written = await survivingRanges(damaged, size, signal).catch(() => []);
  if (written.length === 0) return undefined;
  await copyWhatFits({ path: damaged, written }, partial, flusher, signal);
  const task = taskFor(order, partial, source, context);
  if ((await scheduler.download({ ...task, checksum })) === checksum.value) return { check: checksum.algorithm };
  task.sink.rewind(0);
  return undefined;
}

async function downloadVerified(order: FetchOrder, partial: PartialFile, context: FetchContext): Promise<Verdict> {
  const { file, inspecting, damaged } = order;
  const { settings, signal, emit } = context;
  const [source, { scheduler }] = await Promise.all([context.source.open(), context.engine()]);
  // What an earlier run left beside a damaged file may be the guesses of a mend.
  const hashes = settings.verify === "checksum" || (damaged !== undefined && !partial.have.empty);
  const checksumOf = ({ checksum }: PlannedFile): Checksum => checksum ?? FINGERPRINT;
  const checksum = hashes ? (inspecting?.then(checksumOf) ?? checksumOf(file)) : undefined;
  if (checksum instanceof Promise) checksum.catch(() => {});
  const task = taskFor(order, partial, source, context);
  let last: string | undefined;
  for (let tries = 1; ; tries++) {
    const value = await scheduler.download({ ...task, checksum, uncached: tries > 1 });
    if (value === undefined) return { check: "size" };
    const told = await inspected(order, signal);
    const expected = told.checksum;
    if (value === expected?.value) return { check: expected.algorithm };
    const unverified: Verdict = { check: "size", fingerprint: { ...checksumOf(told), value } };
    if (!expected) return unverified;
    const mismatch = `${file.path} does not match its ${expected.algorithm} checksum`;
    if (expected.guessed && value === last && !(await source.confirmGuess?.(told))) {
      const message = `${mismatch}, which this store may compute in another way. Two downloads agree, so it is kept, checked by size only.`;
      emit({ event: "warning", message });
      return unverified;
    }
    task.sink.rewind(0);
    if (tries === TRIES) {
      throw new WeightliftError(
        "INTEGRITY",
        `${mismatch} after ${TRIES} downloads: expected ${expected.value}, got ${value}.`,
        {
          hint: "The source, or a mirror or proxy on the way, serves wrong bytes. The file was not kept.",
        },
      );
    }
    emit({ event: "retry", message: `${mismatch}. Fetching it again.`, seconds: 0 });
    last = value;
  }
}

function taskFor(
  { file, priority }: FetchOrder,
  partial: PartialFile,
  source: Source,
  context: FetchContext,
): DownloadTask {
  const { settings, signal, emit } = context;
  const contentId = isVersioned(file) ? file.id : undefined;
  const sink = countingSink(partial, context.gained);
  return { name: file.path, file, contentId, source, sink, priority, signal, emit, retryFor: settings.retryFor };
}

function countingSink(partial: PartialFile, gained: FetchContext["gained"]): Sink {
  let reused = partial.have.bytes;
  gained(reused, "reused");
  return {
    fd: partial.fd,
    get have() {
      return partial.have;
    },
    wrote(start, end) {
      partial.wrote(start, end);
      gained(end - start, "downloaded");
    },
    rewind(offset) {
      const before = partial.have.bytes;
      partial.rewind(offset);
      const lostReused = Math.max(0, reused - partial.have.bytes);
      reused -= lostReused;
      gained(-lostReused, "reused");
      gained(partial.have.bytes - before + lostReused, "downloaded");
    },
  };
}
