import type { Checksum } from "./checksum.ts";

/** One file as its source lists it. It is plain data without credentials, because records and manifests hold it. */
export interface SourceFile {
  /** The path is relative to the model's folder and uses `/`. It is untrusted until the plan has checked it. */
  path: string;
  /** The length of the stored bytes. It is absent only if the server does not report it. */
  size?: number;
  /**
   * A value that changes whenever the content does: a digest, an ETag or a generation. It is "" if the source offers
   * none, and every pull then fetches the file again.
   */
  version: string;
  checksum?: Checksum;
  /** The source's own name for the file, such as an object's whole key, where that differs from `path`. */
  key?: string;
  /** The stored bytes, which `size` and `checksum` describe, are compressed. They are unpacked after the check. */
  encoding?: "gzip";
  /**
   * The version that requests are pinned to, for a file whose `version` may stay the same while its content changes.
   * `Source.inspect` usually sets it. A partial file is resumed only at the same value, and never if it is "".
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
