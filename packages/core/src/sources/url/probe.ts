import type { Checksum } from "../../model/checksum.ts";
import { call, type Reply } from "../../net/call.ts";
import type { Hop } from "../../net/url.ts";
import { statedChecksum } from "../stated-checksum.ts";

/** Asks for the first byte. A HEAD would not do: signed URLs refuse it, and it does not show that ranges work. */
export async function probe({ url, headers }: Hop, signal: AbortSignal): Promise<Reply> {
  const get = (extra: Record<string, string>): Promise<Reply> =>
    call({ url, headers: { ...headers, "accept-encoding": "identity", ...extra }, headersOnly: true, signal });
  const reply = await get({ range: "bytes=0-0" });
  // An empty file has no first byte, and a range of a file of unknown length tells nothing.
  return reply.status === 416 || (reply.status === 206 && sizeOf(reply) === undefined) ? get({}) : reply;
}

export function sizeOf({ status, headers }: Reply): number | undefined {
  const text = status === 206 ? headers["content-range"]?.split("/")[1] : headers["content-length"];
  return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** A checksum of the whole file, where the server volunteers one. */
export function checksumOf({ status, headers }: Reply): Checksum | undefined {
  // GCS unpacks a compressed object on the way out, but still states the hashes of the stored bytes.
  if ((headers["x-goog-stored-content-encoding"] ?? "identity") !== "identity") return undefined;
  const field = (header: string, name: string): string | undefined =>
    new RegExp(`(?:^|,)\\s*${name}=:?([\\w+/=]+)`, "i").exec(headers[header] ?? "")?.[1];
  return (
    statedChecksum("sha256", field("repr-digest", "sha-256") ?? field("digest", "sha-256")) ??
    statedChecksum("crc32c", field("x-goog-hash", "crc32c")) ??
    statedChecksum("md5", headers["x-ms-blob-content-md5"] ?? (status === 200 ? headers["content-md5"] : undefined))
  );
}
