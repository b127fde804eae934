import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import type { Origin } from "../origin/origin.ts";
import type { Headers, Incoming, Reply } from "../origin/reply.ts";
import { testOrigin } from "../origin/test-origin.ts";

/** Answers in a server's place, or passes the request on to it and perhaps alters the reply. */
export type Intercept = (request: Incoming, pass: () => Promise<Reply>) => Reply | Promise<Reply>;

export interface Front extends Origin {
  intercept: Intercept;
}

/** Sends a request on as it came, `Host` included, so that the server checks the client's own signature. */
export function forward(upstream: string, request: Incoming): Promise<Reply> {
  // A reply that nobody waits for any more may still be under way when its server is stopped.
  return exchange(upstream, request).catch((error) => ({ status: 502, body: String(error) }));
}

async function exchange(upstream: string, { method, url, headers }: Incoming): Promise<Reply> {
  const sent = httpRequest(upstream, { method, path: url.pathname + url.search, headers, agent: false }).end();
  sent.on("error", () => {});
  const [reply] = (await once(sent, "response")) as [IncomingMessage];
  const bytes = await buffer(reply);
  const { connection: _, "transfer-encoding": __, "content-length": length, ...kept } = reply.headers;
  const status = reply.statusCode ?? 502;
  const { searchParams: query } = url;
  const isMetadata = query.has("list-type") || query.has("marker") || query.has("comp") || query.has("fields");
  const start = Number(/bytes (\d+)/.exec(reply.headers["content-range"] ?? "")?.[1] ?? 0);
  return {
    status,
    headers: kept as Headers,
    body: method === "HEAD" ? Buffer.alloc(Number(length ?? 0)) : bytes,
    offset: status < 300 && !isMetadata ? start : undefined,
    file: decodeURIComponent(url.pathname).split("/").at(-1),
  };
}

/** A front for a real server, with the log, holds and faults of an origin. A file is known by its last segment. */
export async function testFront(upstream: string): Promise<Front> {
  const origin = await testOrigin((request) => front.intercept(request, () => forward(upstream, request)), {
    skipAbandoned: true,
  });
  const front: Front = { ...origin, intercept: (_, pass) => pass() };
  return front;
}

/** An error as S3 and Azure write it. */
export function xmlError(status: number, code: string, more = "", headers: Headers = {}): Reply {
  return { status, headers, body: `<?xml version="1.0"?><Error><Code>${code}</Code>${more}</Error>` };
}
