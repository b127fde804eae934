import type { Listing } from "../sources/source.ts";

export type RepoType = "model" | "dataset" | "space";

export interface HubAddress {
  kind: "hf";
  repoType: RepoType;
  /** `org/name` as typed: the Hub cache is keyed by the spelling. */
  repo: string;
  revision: string;
  /** A file or folder in the repo, without outer slashes, or "". Files keep their paths from the repo's root. */
  subpath: string;
}

/** In the three object stores, `key` is "", a prefix or one object's key. A final `/` rules out the object. */
export interface S3Address {
  kind: "s3";
  scheme: "s3" | "r2" | "cw";
  /** The Cloudflare account of an `r2://` source. */
  account?: string;
  bucket: string;
  key: string;
}

export interface GcsAddress {
  kind: "gcs";
  bucket: string;
  key: string;
}

export interface AzureAddress {
  kind: "azure";
  account: string;
  container: string;
  key: string;
  /** The blob service's origin, where the source was given as an `https://` URL. */
  endpoint?: string;
  /** The query of such a URL, without `?`. A credential. */
  sas?: string;
}

export interface UrlAddress {
  kind: "url";
  /** Without its fragment. The user name, password and query are credentials. */
  url: string;
  sha256?: string;
}

/** One file of a Truss manifest. */
export interface Pointer {
  /** Relative to the declaration's folder. */
  path: string;
  size: number;
  /** As the manifest has it. Often no hash of the content, but it changes when the file does. */
  hash: string;
  target: S3Address | GcsAddress | AzureAddress | UrlAddress;
  secretName: string;
}

/** The pointers of Truss manifests that lead into one folder. Each has a source of its own. */
export interface PointersAddress {
  kind: "pointers";
  /** The absolute path of the first manifest that names the folder. */
  manifest: string;
  folder: string;
  pointers: Pointer[];
}

/** Where a model's files are. */
export type Address = HubAddress | S3Address | GcsAddress | AzureAddress | UrlAddress | PointersAddress;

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
export type Destination =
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
  destination: Destination;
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

/** The settings with their defaults filled in: sizes in bytes, times in milliseconds, paths absolute. */
export interface Settings {
  cacheDir: string;
  dataDir: string;
  secretsDir: string;
  store?: string;
  link: "auto" | "hardlink" | "symlink" | "copy";
  sharedCache?: string;
  daemon?: string;
  verify: "checksum" | "size";
  connections?: number;
  /** Bytes a second. */
  limitRate?: number;
  retryFor: number;
  timeout?: number;
  offline: boolean;
  warm: boolean;
  maxAge: number;
  keepRevisions: number;
  maxSize?: number;
  /** Flush each file to the disk before it gets its name. */
  sync: boolean;
  /** Accept the charges of a requester-pays bucket. */
  requesterPays: boolean;
  /** The variable, such as `HF_HUB_OFFLINE`, that forbids requests to the Hub. `offline: false` overrules it. */
  hubOffline?: string;
  /** Hub tokens that a config's `secrets` block spells out, by name. Credentials: only `readSecret` looks here. */
  configSecrets?: Record<string, string>;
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
