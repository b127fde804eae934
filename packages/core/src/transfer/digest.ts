import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";

export type Algorithm = "sha256" | "gitsha1" | "sha1" | "md5" | "crc32";

export interface Checksum {
  algorithm: Algorithm;
  /** Lower-case hex. */
  value: string;
  /** The source could not be sure of it. Two downloads that agree with each other then overrule it. */
  guessed?: boolean;
}

/** A checksum in the making. `update` takes a file's bytes in order and does not keep the buffer. */
export interface Digest {
  update(bytes: Uint8Array): void;
  hex(): string;
}

/** Starts the computation whose result is compared with `checksum.value`, for a file of `size` bytes. */
export async function startDigest(checksum: Omit<Checksum, "value">, size: number): Promise<Digest> {
  const { algorithm } = checksum;
  if (algorithm === "crc32") {
    let value = 0;
    return {
      update: (bytes) => {
        value = crc32(bytes, value);
      },
      hex: () => value.toString(16).padStart(8, "0"),
    };
  }
  const hash = algorithm === "gitsha1" ? createHash("sha1").update(`blob ${size}\0`) : createHash(algorithm);
  return { update: (bytes) => void hash.update(bytes), hex: () => hash.digest("hex") };
}
