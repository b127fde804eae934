import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { text } from "node:stream/consumers";

export type Json = ReturnType<typeof JSON.parse>;

export interface Call {
  /** Anything but a string is sent as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
}

/** One request to a socket's path or an http URL. */
export async function callDaemon(address: string, method: string, path: string, { body, headers }: Call = {}) {
  const options = { method, headers, agent: false };
  const call = address.startsWith("/")
    ? request({ ...options, socketPath: address, path })
    : request(address + path, options);
  call.on("error", () => {}).end(typeof body === "string" ? body : JSON.stringify(body));
  const [reply] = (await once(call, "response")) as [IncomingMessage];
  const said = await text(reply);
  const json: Json = reply.headers["content-type"]?.includes("json") ? JSON.parse(said) : undefined;
  return { status: reply.statusCode, headers: reply.headers, text: said, json };
}
