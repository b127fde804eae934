import type { Checksum } from "./checksum.ts";

/** One file as its source lists it. Plain data without credentials: it is written into records and manifests. */
export interface SourceFile {
  /** Relative to the model's folder, with `/`. Untrusted until the plan has checked it. */
  path: string;
  /** The stored length. Absent only where a server does not tell it. */
  size?: number;
  /**
   * Changes whenever the content does: a digest, an ETag or a generation. "" where the source offers nothing of
   * the kind, so that the file is fetched anew by every pull.
   */
  version: string;
  checksum?: Checksum;
  /** The source's own name for the file, such as an object's whole key, where that differs from `path`. */
  key?: string;
  /** The stored bytes, which `size` and `checksum` describe, are compressed. They are unpacked after the check. */
  encoding?: "gzip";
  /**
   * From `inspect`, where `version` may stay while the content changes: the version that requests are pinned to.
   * An unfinished file is resumed only at the same one, and never where it is "".
   */
  servedVersion?: string;
}

export interface Listing {
  /** The commit of a Hub repo. Other sources leave it out, and the plan derives one from the files' versions. */
  revision?: string;
  files: SourceFile[];
  /** The address names one file, which shares its folder with whatever else is there. */
  single?: boolean;
}
