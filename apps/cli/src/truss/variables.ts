import type { SettingName, SettingValues } from "@weightlift/core";
import { spellings } from "@weightlift/core";

const DEFAULT_CACHE_DIR = "/cache/org/artifacts/truss_transfer_managed_v1";

/** Reads a switch as truss-transfer does, for which any word but these four means no. */
function isOn(name: string, fallback = false): boolean {
  const text = process.env[name];
  return text === undefined ? fallback : /^(1|true|yes|y)$/i.test(text.trim());
}

/** Reads a number as truss-transfer does, which ignores a value that does not parse. */
export function numberIn(name: string): number | undefined {
  const text = process.env[name]?.trim() ?? "";
  return /^\d{1,9}$/.test(text) && Number(text) > 0 ? Number(text) : undefined;
}

/** Turns truss-transfer's variables into settings. A `WEIGHTLIFT_*` variable overrides them. */
export function settingsFromVariables(): SettingValues {
  const settings: SettingValues = {};
  const set = (name: SettingName, value: string | number | boolean | undefined): void => {
    if (value !== undefined && !process.env[spellings(name).variable]?.trim()) settings[name] = value;
  };
  const files = numberIn("TRUSS_TRANSFER_NUM_WORKERS");
  const perFile = numberIn("TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS_PER_FILE");
  const overall = numberIn("TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS");
  // The limit is the most connections that truss-transfer would open, with its own defaults for what is not set.
  if (!isOn("TRUSS_TRANSFER_USE_RANGE_DOWNLOAD", true)) set("connections", Math.min(files ?? 6, 4096));
  else if (files ?? perFile ?? overall)
    set("connections", Math.min(overall ?? 192, (files ?? 6) * (perFile ?? 84), 4096));

  set("warm", isOn("TRUSS_TRANSFER_PAGE_AFTER_DOWNLOAD") || undefined);
  if (isOn("BASETEN_FS_ENABLED") && isOn("USE_BASETEN_FS_TRUSS_TRANSFER")) {
    set("sharedCache", process.env.TRUSS_TRANSFER_CACHE_DIR || DEFAULT_CACHE_DIR);
  }
  const hours = numberIn("TRUSS_TRANSFER_B10FS_CLEANUP_HOURS");
  const gibibytes = numberIn("TRUSS_TRANSFER_B10FS_MAX_STALE_CACHE_SIZE_GB");
  set("maxAge", hours && `${hours}h`);
  set("maxSize", gibibytes && `${Math.min(gibibytes, 1_000_000)}GiB`);
  return settings;
}
