import type { Algorithm, Checksum } from "../model/checksum.ts";

const BYTES = { sha256: 32, sha512: 64, sha1: 20, md5: 16, crc32: 4, crc32c: 4, crc64nvme: 8 } satisfies Partial<
  Record<Algorithm, number>
>;

/** A checksum as stores state it, in base64. A value of the wrong length is no checksum. */
export function statedChecksum(algorithm: keyof typeof BYTES, base64: string | undefined): Checksum | undefined {
  const bytes = Buffer.from(base64 ?? "", "base64");
  return bytes.length === BYTES[algorithm] ? { algorithm, value: bytes.toString("hex") } : undefined;
}
