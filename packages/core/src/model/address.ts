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
