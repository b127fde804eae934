import type { Address } from "./address.ts";
import type { Settings } from "./settings.ts";
import type { Listing } from "./source-file.ts";

export const PRESETS = ["vllm", "tei", "transformers", "diffusers"] as const;

export type Preset = (typeof PRESETS)[number];

/** Which of a source's files are wanted. */
export interface Selection {
  /** Absent keeps everything; empty keeps nothing. */
  allow?: string[];
  ignore?: string[];
  /** Whose rules the patterns follow. */
  dialect: "hub" | "truss" | "glob";
  /** Match the patterns against an object's whole key, not against its path below the prefix. */
  wholeKey?: boolean;
  preset?: Preset;
}

/** Where the files go. Every path is absolute. */
export type DestinationSpec =
  /**
   * A plain tree. `slot` names this declaration's share of a folder that several declarations fill. With `orFile`,
   * a source that turns out to be a single file is written to `path` itself.
   */
  | { layout: "folder"; path: string; slot?: string; orFile?: boolean }
  /** One file under a name of the user's choice. */
  | { layout: "file"; path: string }
  /** The standard Hub cache, whose root is `path`. */
  | { layout: "hub-cache"; path: string };

/** One model that somebody wants on disk. Plain data, so that it can cross threads. */
export interface Declaration {
  address: Address;
  selection: Selection;
  destination: DestinationSpec;
  /** The secret that holds the source's credentials: `runtime_secret_name` or `auth_secret_name`. */
  secretName?: string;
  /** The files as a manifest pinned them. With it the source is not listed. */
  pinned?: Listing;
  /** The branch or tag whose commit a lock pinned. An engine looks for that name in the Hub cache. */
  pinnedFrom?: string;
}

/** A folder that a server builds at start and that is worth keeping. */
export interface Artifact {
  path: string;
  key: string;
  readyUrl?: string;
}

/** All that a pull needs, whichever input it was made from. */
export interface Job {
  declarations: Declaration[];
  artifacts: Artifact[];
  settings: Settings;
  /** Where a relative path given to `waitFor` or `wait` starts. */
  baseDir: string;
  /** What was odd about the input. A pull reports each as a `warning` event. */
  warnings: string[];
}
