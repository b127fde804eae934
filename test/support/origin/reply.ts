import type { IncomingHttpHeaders } from "node:http";
import { gzipSync } from "node:zlib";
import { type Body, type Content, chunksOf, contentOf } from "./content.ts";

/** A header whose value is `undefined` is not sent. */
export type Headers = Record<string, string | number | undefined>;

/** What a handler is asked. */
export interface Incoming {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: string;
}

/** What a handler answers. Header names are in lower case. */
export interface Reply {
  status: number;
  headers?: Headers;
  body?: Body;
  /** Send no `Content-Length`. */
  chunked?: boolean;
  /** For the log: the kind of request, and the file it is about. */
  route?: string;
  file?: string;
  /** Set when the body is a file's bytes: where in the file it begins. */
  offset?: number;
}

export interface Serving {
  /** Answer 200 with the whole file, whatever `Range` asks for. */
  ignoreRange?: boolean;
  /** Send the whole file compressed and chunked, with a weak ETag, whatever `Accept-Encoding` and `Range` say. */
  gzip?: boolean;
  /** Send files without `Content-Length`. */
  chunked?: boolean;
}

function slice(content: Content, offset: number, size: number): Content {
  return { size, read: (start, end) => content.read(offset + start, offset + end) };
}

/** Answers a GET or HEAD of a file: `Range`, and the conditions that compare with the `etag` among `headers`. */
export function fileReply(request: Incoming, body: Body, headers: Headers = {}, serving: Serving = {}): Reply {
  const content = contentOf(body);
  const { size } = content;
  const { range, "if-match": ifMatch, "if-none-match": ifNoneMatch, "if-range": ifRange } = request.headers;
  const isOurs = (etag: unknown) => String(etag).replaceAll('"', "") === String(headers.etag).replaceAll('"', "");
  if (ifMatch && ifMatch !== "*" && !isOurs(ifMatch)) return { status: 412 };
  if (ifNoneMatch && isOurs(ifNoneMatch)) return { status: 304, headers };

  const plain = { "content-type": "application/octet-stream", ...headers };
  const whole = { status: 200, headers: plain, body: content, offset: 0, chunked: serving.chunked };
  if (serving.gzip && request.method === "GET") {
    const zipped = { ...plain, "content-encoding": "gzip", etag: headers.etag && `W/${headers.etag}` };
    return { ...whole, headers: zipped, body: gzipSync(Buffer.concat([...chunksOf(content)])), chunked: true };
  }
  if (serving.ignoreRange) return whole;

  const ranged = { ...plain, "accept-ranges": "bytes" };
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(range ?? "") ?? [];
  if ((!first && !last) || (ifRange && !isOurs(ifRange))) return { ...whole, headers: ranged };
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size - 1, Number(last)) : size - 1;
  if (start > end) return { status: 416, headers: { "content-range": `bytes */${size}` } };
  return {
    ...whole,
    status: 206,
    headers: { ...ranged, "content-range": `bytes ${start}-${end}/${size}` },
    body: slice(content, start, end - start + 1),
    offset: start,
  };
}

export function jsonReply(status: number, value: unknown, headers: Headers = {}): Reply {
  return { status, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(value) };
}
