import type { SettingValues } from "./settings.ts";

/** What a user asked for, unchecked. Plain data, so that it can cross threads. */
export interface JobInput {
  source?: string;
  /** The folder of a `source`, or where the relative names of a `manifest` start. */
  to?: string;
  revision?: string;
  include?: string[];
  exclude?: string[];
  preset?: string;
  /** Paths of files, or what such a file would hold. */
  config?: (string | object)[];
  /** Each is `dotted.path=value`. */
  set?: string[];
  /** Entries of `model_cache`. */
  models?: object[];
  manifest?: string[];
  /** A bare number is in seconds or bytes. */
  settings?: SettingValues;
  /** Messages name `--cache-dir` and not `cacheDir`. */
  fromFlags?: boolean;
  /** Messages spell settings as Python's keywords. */
  fromPython?: boolean;
}
