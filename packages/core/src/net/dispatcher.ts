// This file is loaded on demand, because undici is slow to load.
import { Agent, Client, type Dispatcher, Pool, ProxyAgent } from "undici";
import { proxyRefusal, tunnelRefusal } from "./faults.ts";
import { MAX_HEADER_BYTES } from "./headers.ts";
import { proxyFor } from "./proxy.ts";
import { secureContext } from "./trust.ts";
import type { HttpTarget } from "./url.ts";

/** Keeps connections alive through undici, either direct or through the proxy that the environment names. */
export class Dispatchers {
  readonly #byRoute = new Map<string, Dispatcher>();

  for(target: HttpTarget): Dispatcher {
    const proxy = proxyFor(target);
    const route = `${target.secure} ${proxy}`;
    const dispatcher = this.#byRoute.get(route) ?? createDispatcher(target.secure, proxy);
    this.#byRoute.set(route, dispatcher);
    return dispatcher;
  }

  close(): void {
    for (const dispatcher of this.#byRoute.values()) dispatcher.destroy().catch(() => {});
    this.#byRoute.clear();
  }
}

function createDispatcher(secure: boolean, proxy: string | undefined): Dispatcher {
  // Callers time out on lack of progress themselves.
  const options = { maxHeaderSize: MAX_HEADER_BYTES, headersTimeout: 0, bodyTimeout: 0 };
  const tls = secure || proxy?.startsWith("https") ? { secureContext: secureContext() } : {};
  if (!proxy) return new Agent({ ...options, connect: { ...tls, autoSelectFamily: true } });
  return new ProxyAgent({
    ...options,
    uri: proxy,
    // Plain HTTP is forwarded, not tunnelled: most proxies allow CONNECT to port 443 only, and caches must see it.
    proxyTunnel: secure,
    requestTls: tls,
    proxyTls: tls,
    clientFactory: (origin, poolOptions) => new TunnelPool(origin, poolOptions),
    factory: secure ? undefined : forwardingPool,
  });
}

/** Fails a refused CONNECT by its status. `ProxyAgent` would give that status only in the text of its error. */
class TunnelPool extends Pool {
  override async connect(options: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
    const tunnel: Dispatcher.ConnectData = await super.connect(options);
    const { statusCode, socket } = tunnel;
    if (statusCode === 200) return tunnel;
    socket.on("error", () => {}).destroy();
    throw tunnelRefusal(statusCode);
  }
}

function forwardingPool(origin: string | URL, options: object): Pool {
  return new Pool(origin, { ...options, factory: (url, clientOptions) => new ForwardingClient(url, clientOptions) });
}

/**
 * Fails a forwarded request that the proxy answers with 407. `ProxyAgent` would turn that reply into an "invalid
 * argument" error before any interceptor could see it, so the check has to sit below it, on the connection.
 */
class ForwardingClient extends Client {
  override dispatch(options: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): boolean {
    const { onHeaders } = handler;
    handler.onHeaders = (status, ...rest) => {
      if (status === 407) throw proxyRefusal(status);
      return onHeaders?.call(handler, status, ...rest) ?? true;
    };
    return super.dispatch(options, handler);
  }
}
