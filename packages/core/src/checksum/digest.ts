import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Checksum } from "../model/index.ts";

/** A checksum that is being computed. `update` takes a file's bytes in order and does not keep the buffer. */
export interface Digest {
  update(bytes: Uint8Array): void;
  hex(): string;
}

/** Starts the computation whose result is compared with `checksum.value`, for a file of `size` bytes. */
export async function startDigest(checksum: Omit<Checksum, "value">, size: number): Promise<Digest> {
  const { algorithm, parts = [] } = checksum;
  const base = algorithm.replace(/-parts$/, "");
  const start = await loadAlgorithm(base, size);
  return base === algorithm ? start() : composite(start, parts);
}

async function loadAlgorithm(algorithm: string, size: number): Promise<() => Digest> {
  if (algorithm === "crc64nvme") return (await import("./crc64nvme.ts")).startCrc64Nvme;
  if (algorithm === "crc32" || algorithm === "crc32c") {
    const next = algorithm === "crc32" ? crc32 : (await import("./crc32c.ts")).crc32c;
    return () => {
      let value = 0;
      return {
        update: (bytes) => {
          // zlib takes the null pointer of an empty buffer as a request to start over.
          if (bytes.length > 0) value = next(bytes, value);
        },
        hex: () => value.toString(16).padStart(8, "0"),
      };
    };
  }
  return () => {
    const hash = algorithm === "gitsha1" ? createHash("sha1").update(`blob ${size}\0`) : createHash(algorithm);
    return { update: (bytes) => void hash.update(bytes), hex: () => hash.digest("hex") };
  };
}

/** Computes the digest of the parts' digests, as S3 does for a multipart upload. The last of `sizes` repeats. */
function composite(start: () => Digest, sizes: number[]): Digest {
  const whole = start();
  let index = 0;
  const sizeOfPart = (): number => sizes[Math.min(index, sizes.length - 1)] || Number.POSITIVE_INFINITY;
  let part = start();
  let left = sizeOfPart();
  return {
    update(bytes) {
      for (let offset = 0; offset < bytes.length; ) {
        if (left === 0) {
          whole.update(Buffer.from(part.hex(), "hex"));
          index++;
          part = start();
          left = sizeOfPart();
        }
        const piece = bytes.subarray(offset, Math.min(bytes.length, offset + left));
        part.update(piece);
        offset += piece.length;
        left -= piece.length;
      }
    },
    hex() {
      whole.update(Buffer.from(part.hex(), "hex"));
      // An upload may end with an empty part.
      if (sizes[index + 1] === 0) whole.update(Buffer.from(start().hex(), "hex"));
      return whole.hex();
    },
  };
}
