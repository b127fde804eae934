import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import type { Hub } from "./hub/hub.ts";
import { freePort } from "./ports.ts";

export interface FrontOptions {
  /** How many connections are served at a time. */
  limit: number;
  /** A served connection is closed once no byte has passed for this long. The default is 5,000, and 0 is never. */
  idleMs?: number;
}

export interface Front {
  url: string;
  /** The connections that are being served, those that are waiting, and how many have ever had to wait. */
  counts(): { served: number; waiting: number; queued: number };
  /** Drops every connection, and goes on listening. */
  reset(): void;
  close(): Promise<void>;
}

/**
 * Makes a loopback server behave like one with a fixed number of workers. Later connections are accepted, and then
 * wait unread for their turn. Only bytes are passed on, so a connection with TLS waits in its handshake.
 */
export async function startFront(behind: string, { limit, idleMs = 5000 }: FrontOptions): Promise<Front> {
  const url = new URL(behind);
  const [backPort, port] = [Number(url.port), await freePort()];
  const served = new Set<Socket>();
  const waiting: Socket[] = [];
  let queued = 0;

  function serveNext(): void {
    const client = served.size < limit ? waiting.shift() : undefined;
    if (!client) return;
    served.add(client);
    const back = connect({ port: backPort, host: "127.0.0.1", noDelay: true });
    back.on("error", () => client.destroy());
    client.setTimeout(idleMs, () => client.destroy());
    client.on("end", () => client.destroy());
    client.on("close", () => {
      back.destroy();
      served.delete(client);
      serveNext();
    });
    client.pipe(back).pipe(client);
  }

  const server = createServer({ pauseOnConnect: true, noDelay: true }, (client) => {
    client.on("error", () => {});
    if (served.size >= limit) queued++;
    waiting.push(client);
    serveNext();
  });
  await once(server.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");

  function reset(): void {
    for (const client of [...waiting.splice(0), ...served]) client.destroy();
  }
  url.port = String(port);
  return {
    url: url.href.replace(/\/$/, ""),
    counts: () => ({ served: served.size, waiting: waiting.length, queued }),
    reset,
    async close() {
      const closed = once(server.close(), "close");
      reset();
      await closed;
    },
  };
}

/** Puts a front of its own before the Hub stand-in and before its CDN. `env` leads a client to them. */
export async function frontHub(hub: Hub, options: FrontOptions, cdnOptions = options) {
  const [api, cdn] = [await startFront(hub.url, options), await startFront(hub.cdnUrl, cdnOptions)];
  hub.redirectTo(cdn.url);
  return {
    api,
    cdn,
    env: { ...hub.env, HF_ENDPOINT: api.url },
    async close() {
      await Promise.all([api.close(), cdn.close()]);
    },
  };
}
