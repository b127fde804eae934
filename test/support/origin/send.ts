import type { ServerResponse } from "node:http";
import { contentOf } from "./content.ts";
import type { Link } from "./link.ts";
import type { Reply } from "./reply.ts";
import type { Fault, Logged, Traffic } from "./traffic.ts";

export interface Exchange {
  response: ServerResponse;
  logged: Logged;
  traffic: Traffic;
  link: Link;
  connectionRate: number;
  /** Ends the connection with a TCP reset. */
  reset(): void;
}

function spoil(reply: Reply, fault: Fault): Reply {
  if (fault.status) return { status: fault.status, headers: fault.headers, body: fault.body };
  return {
    ...reply,
    headers: { ...reply.headers, ...fault.headers },
    body: fault.body ?? reply.body,
    chunked: reply.chunked || fault.cut === "end",
  };
}

function flipped(chunk: Buffer, index: number): Buffer {
  if (index < 0 || index >= chunk.length) return chunk;
  const copy = Buffer.from(chunk);
  copy[index] ^= 0xff;
  return copy;
}

/** Writes a reply at the pace of the link, with its fault. */
export async function send(sound: Reply, fault: Fault, exchange: Exchange): Promise<void> {
  const { response, logged, traffic, link } = exchange;
  const { socket } = response.req;
  const reply = spoil(sound, fault);
  const content = contentOf(reply.body ?? "");
  const length = logged.method === "HEAD" ? 0 : content.size;
  const isFile = reply.offset !== undefined;
  let rate = exchange.connectionRate;
  logged.status = fault.raw === undefined ? reply.status : 0;

  const writeHead = () => {
    const sized = reply.chunked && logged.method !== "HEAD" ? {} : { "content-length": content.size };
    const headers = Object.entries({ ...sized, ...reply.headers }).filter(([, value]) => value !== undefined);
    if (!response.headersSent) response.writeHead(reply.status, Object.fromEntries(headers));
  };
  const writeUpTo = async (end: number) => {
    const pace = link.pace(rate);
    writeHead();
    while (logged.sent < end && !socket.destroyed) {
      let chunk = content.read(logged.sent, Math.min(end, logged.sent + pace.chunk));
      if (isFile) chunk = chunk.subarray(0, await traffic.allow(chunk.length));
      if (fault.flip !== undefined) chunk = flipped(chunk, fault.flip - logged.offset - logged.sent);
      await pace.pass(chunk.length);
      if (socket.destroyed) return;
      const written = new Promise((resolve) => response.write(chunk, resolve));
      logged.sent += chunk.length;
      if (isFile) traffic.carried(logged, chunk.length);
      await written;
      traffic.changed();
    }
  };

  // A reply that is over before its fault is due goes out whole.
  if (fault.after === undefined || fault.after < length) {
    if (fault.after !== undefined) {
      await writeUpTo(fault.after);
      response.flushHeaders();
    }
    await fault.until;
    if (fault.cut === "reset") return exchange.reset();
    if (fault.cut === "close") return void socket.end();
    if (fault.cut === "stall") return;
    if (fault.cut === "trickle") rate = fault.rate ?? 100;
    if (fault.cut === "end") return void writeUpTo(logged.sent).then(() => response.end());
  }
  if (fault.raw !== undefined) return void socket.end(fault.raw);
  await writeUpTo(length);
  response.end();
}
