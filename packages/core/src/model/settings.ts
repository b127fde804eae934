/** The code that moves a download's bytes: the addon in Rust, or Node alone. */
export type TransportName = "native" | "portable";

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
  /** `auto` is the native transport where its addon loads, and otherwise the portable one. */
  transport: "auto" | TransportName;
  connections?: number;
  /** The limit on bandwidth, in bytes a second. */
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
  /**
   * The Hub tokens that a config's `secrets` block holds, by name. They are credentials: only `readSecret` reads them.
   */
  configSecrets?: Record<string, string>;
}
