import { unescape as decodeLeniently } from "node:querystring";
import type { Checksum, SourceFile } from "../../model/index.ts";
import { WeightliftError } from "../../model/index.ts";
import type { Hop, Reply } from "../../net/index.ts";
import { bareEtag, call, splitUrl } from "../../net/index.ts";
import { accessDenied, statedChecksum } from "../bucket/reply.ts";
import type { Source, SourceContext } from "../source.ts";
import type { UrlAddress } from "./address.ts";
import { URL_SOURCE, urlFileName } from "./address.ts";

/**
 * These values of `Content-Encoding` mean compression. Stores also send values that do not, such as `aws-chunked` and
 * `UTF-8`.
 */
const PACKED = /gzip|deflate|\bbr\b|zstd|compress/i;
/** The engine decompresses these encodings as the bytes arrive. */
const UNPACKED = /^(x-gzip|gzip|deflate|br)$/i;

/** Opens one file on any HTTP server. */
export function openUrlSource(address: UrlAddress, context: SourceContext): Source {
  const name = URL_SOURCE.format(address);
  const { username, password, search } = new URL(address.url);
  const start: Hop = { url: address.url.replace(/^(https?:\/\/)[^/?]*@/i, "$1"), headers: {} };
  if (username || password) {
    const pair = `${decodeLeniently(username)}:${decodeLeniently(password)}`;
    start.headers.authorization = `Basic ${Buffer.from(pair).toString("base64")}`;
  }
  const path = urlFileName(address) || "download";
  // Servers often label a .gz file with Content-Encoding, though its user wants it packed.
  const asStored = /\.t?gz$/i.test(path);
  const hashes = context.settings.verify === "checksum";
  /**
   * The reply to the latest probe. Its request is where the redirects ended, which saves following them for each range.
   */
  let latest: Reply | undefined;

  function explain(status: number): WeightliftError {
    if (status === 404 || status === 410) {
      return new WeightliftError("NOT_FOUND", `There is no file at ${name} (HTTP ${status}).`, {
        hint: "Check the URL.",
      });
    }
    if (status !== 401 && status !== 403) {
      return new WeightliftError("UNAVAILABLE", `${name} answered HTTP ${status}.`, {
        hint: search ? "Check the URL. If it is signed, it may have expired." : "Check the URL.",
      });
    }
    return accessDenied({
      name,
      endpoint: splitUrl(start.url).origin,
      reason: `HTTP ${status}`,
      from: start.headers.authorization ? "the URL's user name and password" : search ? "the URL's query" : undefined,
      hint: "A signed URL may have expired. A user name and password go in the URL, before its host.",
    });
  }

  async function probeAgain(): Promise<Reply> {
    const reply = await context.retry(`look up ${name}`, (signal) => probe(start, signal));
    if (reply.status !== 200 && reply.status !== 206) throw explain(reply.status);
    latest = reply;
    return reply;
  }

  return {
    async list() {
      const reply = await probeAgain();
      const { sha256 } = address;
      // The length and digests of a reply that is unpacked on arrival are not the file's.
      const encoding = asStored ? "" : (reply.headers["content-encoding"] ?? "");
      const packed = UNPACKED.test(encoding);
      if (!packed && !sha256 && PACKED.test(encoding)) {
        const message = `${name} comes with a Content-Encoding that weightlift cannot undo, and is kept packed.`;
        context.emit({ event: "warning", message });
      }
      const offered = packed ? undefined : checksumOf(reply);
      if (!sha256 && /^text\/html/i.test(reply.headers["content-type"] ?? "") && !/\.x?html?$/i.test(path)) {
        const message = `The server of ${name} calls it a web page. If that is a sign-in or preview page, use the file's direct link.`;
        context.emit({ event: "warning", message });
      }
      const file: SourceFile = {
        path,
        size: packed ? undefined : sizeOf(reply),
        version: sha256 ?? versionOf(reply.headers),
        checksum: sha256 ? { algorithm: "sha256", value: sha256 } : offered,
      };
      // A checksum that will not be verified cannot tell two versions apart, so the server's version has to.
      if (sha256 && !hashes) file.servedVersion = versionOf(reply.headers);
      return { files: [file], single: true };
    },

    async request(file, { ranged, renew }) {
      const expect = pinOf(file.servedVersion ?? file.version);
      if (!ranged && (renew || !latest)) return { ...start, expect, asStored };
      const reply = renew || !latest ? await probeAgain() : latest;
      const { range: _, ...headers } = reply.request.headers;
      return {
        url: reply.request.url,
        headers,
        expect,
        asStored,
        // With neither a version nor a checksum, nothing would show that two ranges came from different files.
        oneStream: reply.status !== 206 || (!expect && !(file.checksum && hashes)),
      };
    },

    explain: (_file, refusal) => explain(refusal.status),
  };
}

/** Asks for the first byte. A HEAD would not do: signed URLs refuse it, and it does not show that ranges work. */
async function probe({ url, headers }: Hop, signal: AbortSignal): Promise<Reply> {
  const get = (extra: Record<string, string>): Promise<Reply> =>
    call({ url, headers: { ...headers, "accept-encoding": "identity", ...extra }, headersOnly: true, signal });
  const reply = await get({ range: "bytes=0-0" });
  // An empty file has no first byte, and a range of a file of unknown length tells nothing.
  return reply.status === 416 || (reply.status === 206 && sizeOf(reply) === undefined) ? get({}) : reply;
}

function sizeOf({ status, headers }: Reply): number | undefined {
  const text = status === 206 ? headers["content-range"]?.split("/")[1] : headers["content-length"];
  return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** Gives a checksum of the whole file, if the server's headers offer one. */
function checksumOf({ status, headers }: Reply): Checksum | undefined {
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

/** Gives a file's version from the reply's headers, or "" if they hold nothing that changes with the content. */
function versionOf(headers: Record<string, string>): string {
  const etag = bareEtag(headers.etag);
  if (etag) return `etag:${etag}`;
  const modified = headers["last-modified"] ?? "";
  // A date counts in whole seconds, so a file written in this second could change again unnoticed.
  const isOld = (Date.parse(headers.date ?? "") || Date.now()) - Date.parse(modified) >= 1000;
  return isOld ? `last-modified:${modified}` : "";
}

/** Gives the reply header that a version made by `versionOf` came from. */
function pinOf(version: string): Record<string, string> | undefined {
  const [, name, value] = /^(etag|last-modified):(.+)$/.exec(version) ?? [];
  return name && value ? { [name]: value } : undefined;
}
