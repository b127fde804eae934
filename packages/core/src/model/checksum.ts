/** An algorithm that an object store applies to each part of a multipart upload, and then over those results. */
export type PartAlgorithm = "sha256" | "sha512" | "sha1" | "md5" | "crc32" | "crc32c";

/** A composite has a name of its own, so that `sha256-parts` is never taken for a file's SHA-256. */
export const ALGORITHMS = [
  "sha256",
  "gitsha1",
  "sha512",
  "sha1",
  "md5",
  "crc32",
  "crc32c",
  "crc64nvme",
  "sha256-parts",
  "sha512-parts",
  "sha1-parts",
  "md5-parts",
  "crc32-parts",
  "crc32c-parts",
] as const;

export type Algorithm = (typeof ALGORITHMS)[number];

export interface Checksum {
  algorithm: Algorithm;
  /** The digest, in lower-case hex. */
  value: string;
  /** For a composite, the sizes of the parts. The last size repeats until the file ends. */
  parts?: number[];
  /** The source cannot be sure that the value is such a checksum, so two downloads that agree overrule it. */
  guessed?: boolean;
}
