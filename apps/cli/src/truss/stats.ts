import { randomUUID } from "node:crypto";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import type { PullEvent } from "@weightlift/core";
import { messageOf } from "@weightlift/core";
import { log } from "./log.ts";

export const STATS_PATH = "/tmp/truss_transfer_stats.json";
const MiB = 1024 * 1024;

type FileEvent = Extract<PullEvent, { event: "file" }>;

/** Gives the text from which Truss's server makes its metrics. It drops them all if it finds an unknown key. */
export function formatStats(events: PullEvent[], outcome: { success: boolean; sharedCache: boolean }): string {
  const files = events.filter((event) => event.event === "file");
  const sizes = new Map(events.flatMap((event) => (event.event === "plan" ? [[event.path, event.bytesTotal]] : [])));
  const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  const bytesOf = (some: FileEvent[]): number => some.reduce((sum, { size }) => sum + size, 0);
  const downloaded = files.filter(({ from }) => from === "origin");
  const hot = files.filter(({ from }) => from === "shared_cache");
  const cold = outcome.sharedCache ? downloaded : [];
  const seconds = process.uptime();
  const stats = {
    total_manifest_size_bytes: total,
    total_download_time_secs: seconds,
    total_aggregated_mb_s: downloaded.length > 0 ? bytesOf(downloaded) / 1e6 / seconds : null,
    file_downloads: downloaded.map(({ path, size, seconds }) => ({
      file_name: path,
      file_size_bytes: size,
      download_time_secs: seconds,
      download_speed_mb_s: seconds > 0 ? size / MiB / seconds : 0,
    })),
    b10fs_read_speed_mbps: null,
    b10fs_decision_to_use: outcome.sharedCache,
    b10fs_enabled: outcome.sharedCache,
    b10fs_hot_starts_files: hot.length,
    b10fs_hot_starts_bytes: bytesOf(hot),
    b10fs_cold_starts_files: cold.length,
    b10fs_cold_starts_bytes: bytesOf(cold),
    success: outcome.success,
    timestamp: Math.floor(Date.now() / 1000),
  };
  return JSON.stringify(stats, null, 2);
}

export function writeStats(path: string, text: string): void {
  // A rename replaces a link that somebody left in /tmp, where a write would follow it.
  const temporary = `${path}.${randomUUID()}`;
  try {
    try {
      writeFileSync(temporary, text, { flag: "wx" });
      renameSync(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch (error) {
    log("warn", `Cannot write ${path}: ${messageOf(error)}`);
  }
}
