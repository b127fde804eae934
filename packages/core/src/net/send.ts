import { type Agent, Agent as PlainAgent, request } from "node:http";
import { Agent as SecureAgent } from "node:https";
import type { Readable } from "node:stream";
import { systemCode } from "../model/error.ts";
import type { Dispatchers } from "./dispatcher.ts";
import { flattenHeaders } from "./headers.ts";
import { proxyFor } from "./proxy.ts";
import { secureContext } from "./trust.ts";
import { MAX_HEADER_BYTES, NEXT_ADDRESS_AFTER_MS, type Target } from "./url.ts";

export interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
  signal: AbortSignal;
}

export interface Incoming {
  status: number;
  headers: Record<string, string>;
  /** It must be read to its end or destroyed. */
  body: Readable;
}

/** An idle connection is closed after this long, before most servers would close it under a request. */
const KEEP_ALIVE = { keepAlive: true, timeout: 4000 };

let plain: Agent | undefined;
let secure: Agent | undefined;
let proxied: Promise<Dispatchers> | undefined;

/**
 * One request and its reply, on a kept-alive connection. undici is loaded only for a proxy: with its WebAssembly
 * parser it takes longer to start than a pull's first calls take to answer.
 */
export async function send(target: Target, outgoing: Outgoing): Promise<Incoming> {
  if (!proxyFor(target)) return sendDirectly(target, outgoing);
  proxied ??= import("./dispatcher.ts").then(({ Dispatchers }) => new Dispatchers());
  const { origin, path } = target;
  // undici closes the connection after a HEAD unless it is told not to.
  const reply = await (await proxied).for(target).request({ ...outgoing, origin, path, reset: false });
  return { status: reply.statusCode, headers: flattenHeaders(reply.headers), body: reply.body };
}

function agentFor(target: Target): Agent {
  if (target.secure) {
    secure ??= new SecureAgent({ ...KEEP_ALIVE, secureContext: secureContext() });
    return secure;
  }
  plain ??= new PlainAgent(KEEP_ALIVE);
  return plain;
}

function sendDirectly(target: Target, outgoing: Outgoing): Promise<Incoming> {
  const { hostname, port, path, host } = target;
  const { method, body, signal } = outgoing;
  const options = {
    ...{ hostname, port, path, method, signal, agent: agentFor(target), maxHeaderSize: MAX_HEADER_BYTES },
    protocol: target.secure ? "https:" : "http:",
    headers: { host, ...outgoing.headers },
    autoSelectFamilyAttemptTimeout: NEXT_ADDRESS_AFTER_MS,
  };
  return new Promise((resolve, reject) => {
    let answered = false;
    const sent = request(options, (reply) => {
      answered = true;
      resolve({ status: reply.statusCode ?? 0, headers: flattenHeaders(reply.headers), body: reply });
    });
    sent.on("error", (error) => {
      // The server had closed the connection already, which says nothing about this request.
      const stale = sent.reusedSocket && !answered && !signal.aborted && systemCode(error) === "ECONNRESET";
      if (stale) resolve(sendDirectly(target, outgoing));
      else reject(error);
    });
    sent.end(body);
  });
}
