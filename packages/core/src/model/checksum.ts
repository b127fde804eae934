/** What a store computes over each part of a multipart upload, and then over those results. */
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
  /** Lower-case hex. */
  value: string;
  /** For a composite, the sizes of the parts. The last size repeats until the file ends. */
  parts?: number[];
  /** The source could not be sure of it. Two downloads that agree with each other then overrule it. */
  guessed?: boolean;
}
