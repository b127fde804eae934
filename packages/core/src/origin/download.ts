import type { PlannedFile } from "../model/index.ts";
import { merge } from "../model/index.ts";
import type { WrittenFile } from "../provider/index.ts";
import { untilAborted } from "../runtime/index.ts";
import type { LazySource } from "../sources/index.ts";
import type { FetchContext, FileFetch } from "../transfer/index.ts";
import { fetchFile } from "../transfer/index.ts";

/** Downloads one file. `inspected` is the answer of `inspectFile`, if it has been asked already. */
export async function download(
  fetch: FileFetch,
  inspected: PlannedFile | undefined,
  context: FetchContext,
): Promise<WrittenFile> {
  const described = inspected ? { file: inspected } : await beginInspection(fetch, context);
  const { file, seal, path } = await fetchFile(merge(fetch, described), context);
  return { file: merge(file, { seal }), temporary: path, from: "origin", counted: true };
}

/** Asks the source for what it tells only one file at a time, such as the checksum of an S3 object. */
export async function inspectFile(file: PlannedFile, source: LazySource, signal: AbortSignal): Promise<PlannedFile> {
  // Offline, a manifest's checksums are enough to recognise what is on disk.
  if (source.offlineReason) return file;
  // The source's calls end only with the model's pull, and this file's download may be given up sooner.
  const answer = await untilAborted(
    source.open().then((opened) => opened.inspect?.(file)),
    signal,
  );
  return answer === file ? file : { ...file, ...answer, id: file.id };
}

/** Waits for the inspection only where the download depends on it, and otherwise lets the two run side by side. */
async function beginInspection(
  { file, damaged }: FileFetch,
  { source, signal }: FetchContext,
): Promise<Pick<FileFetch, "file" | "inspecting">> {
  const opened = source.offlineReason ? undefined : await source.open();
  const inspecting = inspectFile(file, source, signal);
  if (!opened?.inspectsChecksumOnly || file.version === "" || damaged !== undefined) return { file: await inspecting };
  // The download may fail before it awaits this, which must not be an unhandled rejection.
  inspecting.catch(() => {});
  return { file, inspecting };
}
