import type { SettingValues } from "./settings.ts";

/** What a user asked for, not yet checked. It is plain data, so that it can cross threads. */
export interface JobInput {
  source?: string;
  /** The folder to fill from a `source`, or the folder that the relative names in a `manifest` start from. */
  to?: string;
  /**
   * Keeps `to` from moving the models of a lock, because it is Truss's download folder, which moves no absolute path.
   * With `lone source`, it still moves a lock's only model where that lies below neither `cache_dir` nor `data_dir`.
   */
  toMovesOnly?: "pointers" | "lone source";
  revision?: string;
  include?: string[];
  exclude?: string[];
  preset?: string;
  /** Each is the path of a config file, or the object that such a file would hold. */
  config?: (string | object)[];
  /** Each changes the config, and is written `dotted.path=value`. */
  set?: string[];
  /** Entries of `model_cache`. */
  models?: object[];
  manifest?: string[];
  /** A bare number is in seconds or bytes. */
  settings?: SettingValues;
  /** If true, a config or manifest that declares nothing is no error. */
  allowEmpty?: boolean;
  /** If true, messages name a setting by its flag: `--cache-dir` and not `cacheDir`. */
  fromFlags?: boolean;
  /** If true, messages name a setting by its Python keyword: `cache_dir` and not `cacheDir`. */
  fromPython?: boolean;
}
