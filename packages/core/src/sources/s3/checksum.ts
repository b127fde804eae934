import pLimit from "p-limit";
import type { Checksum, PartAlgorithm } from "../../model/checksum.ts";
import { bareEtag } from "../../net/etag.ts";
import { statedChecksum } from "../bucket/reply.ts";

/** Best first: SHA-256 also identifies a file, and the CRCs cost least. */
const PREFERENCE = ["sha256", "crc32c", "crc32", "crc64nvme", "sha1", "sha512", "md5"] as const;
/** Up to this many parts, each is asked for its size. */
const MAX_PARTS_MEASURED = 8;
const MAX_PARTS = 10_000;

type SizeOfPart = (number: number) => Promise<number | undefined>;

/** How many parts an object was uploaded in, by its ETag. 0 is a single request. */
export function partCount(etag: string): number {
  const count = Number(/-(\d+)$/.exec(etag)?.[1] ?? 0);
  return count <= MAX_PARTS ? count : 0;
}

/** The best checksum in the headers of an unranged HEAD. A composite still lacks its `parts`. */
export function offeredChecksum(headers: Record<string, string>, amazon: boolean): Checksum | undefined {
  const etag = bareEtag(headers.etag);
  const multipart = partCount(etag) > 0;
  const type = headers["x-amz-checksum-type"];
  for (const algorithm of PREFERENCE) {
    const [base64, suffix] = headers[`x-amz-checksum-${algorithm}`]?.split("-") ?? [];
    const checksum = statedChecksum(algorithm, base64);
    if (!checksum) continue;
    if (algorithm === "crc64nvme") return checksum;
    if (suffix !== undefined || type === "COMPOSITE") return composite(algorithm, checksum.value);
    if (!multipart || type === "FULL_OBJECT") return checksum;
    // Some stores give a composite without its suffix or type. Only a CRC can cover the whole of such an object.
    return { ...(algorithm.startsWith("crc") ? checksum : composite(algorithm, checksum.value)), guessed: true };
  }

  const [, md5] = /^([0-9a-f]{32})(-\d+)?$/.exec(etag.toLowerCase()) ?? [];
  const encryption = headers["x-amz-server-side-encryption"] ?? "AES256";
  if (!md5 || encryption !== "AES256" || headers["x-amz-server-side-encryption-customer-algorithm"]) return undefined;
  const checksum: Checksum = multipart ? composite("md5", md5) : { algorithm: "md5", value: md5 };
  // Another store's ETag may merely look like an MD5.
  return amazon ? checksum : { ...checksum, guessed: true };
}

function composite(algorithm: PartAlgorithm, value: string): Checksum {
  return { algorithm: `${algorithm}-parts`, value };
}

/**
 * The sizes of an object's parts, or undefined where the store does not tell them. Uploaders nearly always cut
 * equal parts, so of many parts only the first and the last are asked for, unless those two show otherwise.
 */
export async function measureParts(
  size: number,
  count: number,
  sizeOfPart: SizeOfPart,
): Promise<Pick<Checksum, "parts" | "guessed"> | undefined> {
  if (count === 0) return undefined;
  if (count === 1) return { parts: [size] };
  if (count > MAX_PARTS_MEASURED) {
    const [first, last] = await Promise.all([sizeOfPart(1), sizeOfPart(count)]);
    if (!first || last === undefined || first === size) return undefined;
    if (last > 0 && last <= first && first * (count - 1) + last === size) return { parts: [first], guessed: true };
  }
  const parts = (await measureEachPart(count, sizeOfPart)).filter((part) => part !== undefined);
  const total = parts.reduce((sum, part) => sum + part, 0);
  return parts.length === count && total === size ? { parts } : undefined;
}

export function measureEachPart(count: number, sizeOfPart: SizeOfPart): Promise<(number | undefined)[]> {
  const limit = pLimit(16);
  return Promise.all(Array.from({ length: count }, (_, index) => limit(sizeOfPart, index + 1)));
}
