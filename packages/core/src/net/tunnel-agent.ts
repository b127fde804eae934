import { request } from "node:http";
import { Agent, type AgentOptions, type RequestOptions } from "node:https";
import type { Duplex } from "node:stream";
import { connect } from "node:tls";
import { tunnelRefusal } from "./faults.ts";
import { MAX_HEADER_BYTES } from "./headers.ts";
import { tunnelRequest } from "./proxy.ts";
import { splitUrl } from "./url.ts";

/** Node does not pass a request's `signal` on to its agent, so a call that may need a tunnel adds it under this name. */
export interface TunnelOptions {
  tunnelSignal?: AbortSignal;
}

/**
 * Reaches HTTPS servers through an HTTP proxy, with Node's own `CONNECT`. `https-proxy-agent` would not end a tunnel
 * that hangs when its call is given up, and would pass a proxy's refusal off as the server's answer.
 */
export class TunnelAgent extends Agent {
  readonly #proxy: string;

  constructor(proxy: string, options: AgentOptions) {
    super(options);
    this.#proxy = proxy;
  }

  override createConnection(
    options: RequestOptions & TunnelOptions,
    done: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    const { hostname, port } = splitUrl(this.#proxy);
    const host = options.host ?? "";
    const { path, headers } = tunnelRequest(this.#proxy, { hostname: host, port: Number(options.port) });
    const { tunnelSignal: signal, servername, secureContext } = options as typeof options & AgentOptions;
    const fail = done as (error: Error) => void;
    request({ method: "CONNECT", hostname, port, path, headers, signal, agent: false, maxHeaderSize: MAX_HEADER_BYTES })
      .on("connect", ({ statusCode = 0 }, socket) => {
        if (statusCode === 200) return done(null, connect({ socket, host, servername, secureContext }));
        socket.destroy();
        fail(tunnelRefusal(statusCode));
      })
      .on("error", fail)
      .end();
  }
}
