import { promisify } from "node:util";
import { unzip } from "node:zlib";
import { WeightliftError } from "../model/error.ts";
import { formatBytes } from "../model/format.ts";
import { USER_AGENT } from "../model/version.ts";
import { faultOfReply, isTransientStatus, proxyRefusal } from "./faults.ts";
import { send } from "./send.ts";
import { followRedirect, type Hop, isRedirect, splitUrl } from "./url.ts";

const MAX_BODY_BYTES = 64 * 1024 * 1024;
/** A body that is not wanted is still read up to this length, which keeps its connection. */
const DRAINED_BYTES = 1024;

export interface Call {
  /** Sent as written; see `splitUrl`. */
  url: string;
  method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Lower-case names. They are dropped when a redirect leaves the origin. */
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  /** Which redirects to follow; all, by default. One that is not followed is the reply. */
  follow?: "all" | "same-origin" | "none";
  /** Leave the body of a 2xx reply unread, for a GET that only probes a file. */
  headersOnly?: boolean;
  signal: AbortSignal;
}

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: Buffer;
  /** The request that gave this reply, after any redirects. */
  request: Hop;
}

/**
 * One API call, with proxies and private CAs. A status that may pass (429, 5xx) is thrown as a `TransientError`, so
 * that `SourceContext.retry` tries again. Any other is returned.
 */
export async function call(options: Call): Promise<Reply> {
  const { method = "GET", follow = "all", signal } = options;
  let request: Hop = { url: options.url, headers: { "user-agent": USER_AGENT, ...options.headers } };
  for (let redirects = 1; ; redirects++) {
    const target = splitUrl(request.url);
    const reply = await send(target, { method, headers: request.headers, body: options.body, signal });
    const { status, headers } = reply;
    let body: Buffer = Buffer.alloc(0);
    const unread = options.headersOnly && status < 300 && !(Number(headers["content-length"]) <= DRAINED_BYTES);
    if (unread) reply.body.on("error", () => {}).destroy();
    else body = await readBody(reply.body, options.headersOnly ? undefined : headers["content-encoding"], target.host);

    if (status === 407) throw proxyRefusal(status);
    if (isTransientStatus(status)) throw faultOfReply(target.host, status, headers);
    if (!isRedirect(status) || !headers.location || follow === "none") return { status, headers, body, request };
    const next = followRedirect(request, headers.location, redirects);
    if (follow === "same-origin" && splitUrl(next.url).origin !== target.origin)
      return { status, headers, body, request };
    request = next;
  }
}

async function readBody(stream: AsyncIterable<Buffer>, encoding: string | undefined, host: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > MAX_BODY_BYTES) {
      throw new WeightliftError(
        "UNAVAILABLE",
        `${host} answered an API call with more than ${formatBytes(MAX_BODY_BYTES)}.`,
        {
          hint: "Check that the endpoint is the right kind of server.",
        },
      );
    }
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks);
  return encoding === "gzip" && length > 0 ? promisify(unzip)(body, { maxOutputLength: MAX_BODY_BYTES }) : body;
}
