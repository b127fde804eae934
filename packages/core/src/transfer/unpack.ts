import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { startDigest } from "../checksum/index.ts";
import type { FileStamp, Verification } from "../disk/index.ts";
import { BOOT, FINGERPRINT, stampNew } from "../disk/index.ts";
import { messageOf, systemCode, WeightliftError } from "../model/index.ts";

/**
 * Unpacks a verified gzip file. The source's checksum covers the compressed bytes, so the result gets a fingerprint.
 */
export async function gunzipFile(
  from: string,
  path: string,
  { check }: Verification,
  flush: boolean,
  signal: AbortSignal,
): Promise<{ path: string; seal: FileStamp }> {
  const digest = await startDigest(FINGERPRINT, 0);
  const gunzip = createGunzip({ chunkSize: 256 * 1024 }).on("data", (bytes: Buffer) => digest.update(bytes));
  try {
    await pipeline(createReadStream(from), gunzip, createWriteStream(path, { flags: "wx", flush }), { signal });
  } catch (error) {
    rmSync(path, { force: true });
    signal.throwIfAborted();
    if (!systemCode(error)?.startsWith("Z_")) throw error;
    throw new WeightliftError(
      "INTEGRITY",
      `An object that is stored as gzip cannot be unpacked: ${messageOf(error)}.`,
      {
        hint: "Upload it again, or remove its Content-Encoding.",
      },
    );
  }
  const fingerprint = { ...FINGERPRINT, value: digest.hex() };
  return { path, seal: stampNew(path, { check, fingerprint, unsyncedBoot: flush ? undefined : BOOT }) };
}
