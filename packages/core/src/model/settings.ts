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
