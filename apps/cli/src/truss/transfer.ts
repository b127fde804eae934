import type { PullEvent } from "@weightlift/core";
import {
  formatBytes,
  formatCount,
  formatSeconds,
  loadJob,
  startPull,
  toWeightliftError,
  VERSION,
} from "@weightlift/core";
import { boundHeapForManyFiles } from "../heap.ts";
import { printResult } from "../output/print.ts";
import { untilInterrupted } from "../signals.ts";
import { log, logEvents } from "./log.ts";
import { existingManifests, MANIFESTS } from "./manifests.ts";
import { formatStats, STATS_PATH, writeStats } from "./stats.ts";
import { settingsFromVariables } from "./variables.ts";

const DEFAULT_DOWNLOAD_DIR = "/tmp/truss_transfer";
const HELP = `Usage: truss-transfer-cli [DIR]

Downloads and verifies the files of every Truss manifest that exists:
  ${MANIFESTS.join("\n  ")}

Relative names start at DIR, TRUSS_TRANSFER_DOWNLOAD_DIR or ${DEFAULT_DOWNLOAD_DIR}.
The models of a weightlift lock go where the lock says, but DIR moves a lone source.
Exits with 0 when every file is in place, and with 1 on any error.
For a manifest elsewhere, use: weightlift pull --manifest FILE --to DIR`;

/** Does what Truss's `truss-transfer-cli [DIR]` does. Like that program, it ignores all arguments after the first. */
export async function transfer([argument]: string[]): Promise<void> {
  if (argument === "--help" || argument === "-h") return printResult(HELP);
  if (argument === "--version") return printResult(VERSION);
  const events: PullEvent[] = [];
  const outcome = { success: false, sharedCache: false };
  const logEvent = logEvents();
  const emit = (event: PullEvent): void => {
    if (event.event === "plan" || event.event === "file") events.push(event);
    boundHeapForManyFiles(event);
    logEvent(event);
  };
  try {
    const manifest = existingManifests();
    if (manifest.length === 0) {
      log("warn", `There is nothing to download: none of ${MANIFESTS.join(", ")} exists.`);
    } else {
      const to = argument || process.env.TRUSS_TRANSFER_DOWNLOAD_DIR || DEFAULT_DOWNLOAD_DIR;
      const toMovesOnly = argument ? "lone source" : "pointers";
      const job = await loadJob({ manifest, to, toMovesOnly, settings: settingsFromVariables(), allowEmpty: true });
      outcome.sharedCache = job.settings.sharedCache !== undefined;
      await untilInterrupted(async (signal) => {
        const pull = startPull(job, { emit, signal });
        const { files, seconds, bytesDownloaded } = await pull.done.finally(() => pull.idle);
        const downloaded = `${formatBytes(bytesDownloaded)} downloaded`;
        log("info", `${formatCount(files, "file")} ready in ${formatSeconds(seconds)}, ${downloaded}`);
      });
    }
    outcome.success = true;
  } catch (thrown) {
    const { message, hint } = toWeightliftError(thrown);
    log("error", `${message}\n${hint}`);
    process.exitCode ||= 1;
  }
  writeStats(STATS_PATH, formatStats(events, outcome));
}
