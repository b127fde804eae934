import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Socket } from "node:net";
import { text } from "node:stream/consumers";
import { setImmediate as nextTurn } from "node:timers/promises";
import { freePort } from "../ports.ts";
import type { Certificate } from "./certificate.ts";
import { contentOf } from "./content.ts";
import { Link } from "./link.ts";
import type { Incoming, Reply } from "./reply.ts";
import { send } from "./send.ts";
import { type Logged, Traffic } from "./traffic.ts";

export interface OriginOptions {
  /** Its name in the log. */
  name?: string;
  certificate?: Pick<Certificate, "cert" | "key">;
  /** Pass these to share a link or a log with other origins. */
  link?: Link;
  traffic?: Traffic;
  /**
   * A request whose client has hung up by the time it is read is neither logged nor given a fault. That happens where
   * this process gets no CPU for a while: the client gives up and asks again, or is killed.
   */
  skipAbandoned?: boolean;
}

export interface Origin {
  url: string;
  traffic: Traffic;
  /** Drops every connection and refuses new ones. */
  stop(): Promise<void>;
  /** Listens again on the same port, and counts connections from 1 again for a link's `slow`. */
  restart(): Promise<void>;
}

// AES-128 first: it is the cheapest, and a benchmark shares its cores with the origin.
const CIPHERS = "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:ECDHE+AES128+AESGCM";

interface Connection {
  tcp: Socket;
  id: number;
  ordinal: number;
  requests: number;
}

/** The end of a connection is read one turn of the event loop after the request before it. */
async function hasHungUp(socket: Socket): Promise<boolean> {
  await nextTurn();
  await nextTurn();
  return socket.destroyed || socket.readableEnded;
}

/**
 * A loopback HTTP/1.1 server that logs, shapes and spoils whatever `handle` answers. A file server is
 * `startOrigin((request) => fileReply(request, bytes))`.
 */
export async function startOrigin(
  handle: (request: Incoming) => Reply | Promise<Reply>,
  { name = "origin", certificate, link = new Link(), traffic = new Traffic(), skipAbandoned }: OriginOptions = {},
): Promise<Origin> {
  const server = certificate
    ? createTlsServer({ cert: readFileSync(certificate.cert), key: readFileSync(certificate.key), ciphers: CIPHERS })
    : createServer();
  server.keepAliveTimeout = 120_000;
  // By the client's port, which a TLS socket shares with the TCP socket below it.
  const connections = new Map<number | undefined, Connection>();
  let accepted = 0;
  const port = await freePort();
  const url = () => `${certificate ? "https" : "http"}://127.0.0.1:${port}`;

  server.prependListener("connection", (tcp: Socket) => {
    const [counts, key] = [traffic.connections, tcp.remotePort];
    if (key === undefined) return void tcp.destroy();
    connections.set(key, { tcp, id: ++counts.total, ordinal: ++accepted, requests: 0 });
    counts.peak = Math.max(counts.peak, ++counts.open);
    traffic.changed();
    tcp.on("close", () => {
      if (connections.get(key)?.tcp === tcp) connections.delete(key);
      counts.open--;
      traffic.changed();
    });
  });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const connection = connections.get(request.socket.remotePort);
    const { method = "GET", url: target = "/", headers } = request;
    const body = method === "GET" || method === "HEAD" ? "" : await text(request).catch(() => undefined);
    if (!connection || body === undefined) return void request.socket.destroy();
    if (skipAbandoned && (await hasHungUp(request.socket))) {
      traffic.abandoned++;
      return void request.socket.destroy();
    }
    const incoming = { method, url: new URL(target.startsWith("/") ? url() + target : target), headers, body };
    const reply = await handle(incoming);
    const download = method === "GET" && reply.offset !== undefined;
    const logged: Logged = {
      origin: name,
      method,
      path: target.split("?")[0],
      query: incoming.url.searchParams,
      headers,
      range: headers.range,
      route: reply.route,
      file: reply.file,
      download,
      offset: reply.offset ?? 0,
      length: download ? contentOf(reply.body ?? "").size : 0,
      connection: connection.id,
      status: reply.status,
      sent: 0,
      done: response.destroyed,
    };
    response.on("close", () => {
      logged.done = true;
      traffic.changed();
    });
    const fault = traffic.arrive(logged);
    await link.delay(connection.requests++ === 0);
    const reset = () => void (connection.tcp.destroyed || connection.tcp.resetAndDestroy());
    await send(reply, fault, {
      response,
      logged,
      traffic,
      link,
      reset,
      connectionRate: link.rateOf(connection.ordinal),
    });
  }
  server.on("request", answer);

  async function restart(): Promise<void> {
    if (server.listening) return;
    accepted = 0;
    await once(server.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");
  }
  async function stop(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const { tcp } of connections.values()) tcp.destroy();
    await closed;
  }
  await restart();
  return { url: url(), traffic, stop, restart };
}
