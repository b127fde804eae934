import pLimit from "p-limit";
import type { Checksum, PartAlgorithm } from "../../model/index.ts";
import { bareEtag } from "../../net/index.ts";
import { statedChecksum } from "../bucket/reply.ts";

/**
 * The algorithms in order of preference. SHA-256 also identifies a file's content, and the CRCs are the cheapest to
 * compute.
 */
const PREFERENCE = ["sha256", "crc32c", "crc32", "crc64nvme", "sha1", "sha512", "md5"] as const;
/** For an object with up to this many parts, the size of every part is requested. */
const MAX_PARTS_MEASURED = 8;
const MAX_PARTS = 10_000;

type SizeOfPart = (number: number) => Promise<number | undefined>;

/** Tells from an object's ETag how many parts it was uploaded in. It is 0 for an upload in a single request. */
export function partCount(etag: string): number {
  const count = Number(/-(\d+)$/.exec(etag)?.[1] ?? 0);
  return count <= MAX_PARTS ? count : 0;
}

/**
 * Gives the best checksum in the headers of a HEAD without a range. The caller has to add the `parts` of a composite
 * one.
 */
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
 * Gives the sizes of an object's parts, or undefined if the store does not report them. Uploaders nearly always cut
 * equal parts, so of many parts only the first and the last are requested, unless those two show that the parts differ.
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
