import { promisify } from "node:util";
import { unzip } from "node:zlib";
import { WeightliftError } from "../error.ts";
import { formatBytes } from "../format.ts";
import { USER_AGENT } from "../version.ts";
import { Dispatchers, flattenHeaders } from "./dispatcher.ts";
import { faultOfReply, isPassingStatus } from "./faults.ts";
import { followRedirect, type Hop, isRedirect, splitUrl } from "./url.ts";

const MAX_BODY_BYTES = 64 * 1024 * 1024;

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

const dispatchers = new Dispatchers();

/**
 * One API call, with proxies and private CAs. A status that may pass (429, 5xx) is thrown as a `PassingFault`, so
 * that `SourceContext.retry` tries again. Any other is returned.
 */
export async function call(options: Call): Promise<Reply> {
  const { method = "GET", follow = "all", signal } = options;
  let request: Hop = { url: options.url, headers: { "user-agent": USER_AGENT, ...options.headers } };
  for (let redirects = 1; ; redirects++) {
    const target = splitUrl(request.url);
    const { origin, path } = target;
    const reply = await dispatchers
      .for(target)
      // undici closes the connection after a HEAD unless it is told not to.
      .request({ origin, path, method, headers: request.headers, body: options.body, signal, reset: false });
    const status = reply.statusCode;
    const headers = flattenHeaders(reply.headers);
    let body: Buffer = Buffer.alloc(0);
    if (options.headersOnly && status < 300) void reply.body.dump({ limit: 1024 }).catch(() => {});
    else body = await readBody(reply.body, headers["content-encoding"], target.host);

    if (isPassingStatus(status)) throw faultOfReply(target.host, status, headers);
    if (!isRedirect(status) || !headers.location || follow === "none") return { status, headers, body, request };
    const next = followRedirect(request, headers.location, redirects);
    if (follow === "same-origin" && splitUrl(next.url).origin !== origin) return { status, headers, body, request };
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
