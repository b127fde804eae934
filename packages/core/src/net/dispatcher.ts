import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { proxyFor } from "./proxy.ts";
import { secureContext } from "./trust.ts";
import { MAX_HEADER_BYTES, type Target } from "./url.ts";

/** Keep-alive connections through undici, direct or by proxy as the environment says. */
export class Dispatchers {
  readonly #byRoute = new Map<string, Dispatcher>();

  for(target: Target): Dispatcher {
    const proxy = proxyFor(target);
    const route = `${target.secure} ${proxy}`;
    let dispatcher = this.#byRoute.get(route);
    if (!dispatcher) {
      // Callers time out on lack of progress themselves.
      const options = { maxHeaderSize: MAX_HEADER_BYTES, headersTimeout: 0, bodyTimeout: 0 };
      const tls = target.secure || proxy?.startsWith("https") ? { secureContext: secureContext() } : {};
      dispatcher = proxy
        ? // Plain HTTP is forwarded, not tunnelled: most proxies allow CONNECT to port 443 only, and caches must see it.
          new ProxyAgent({ ...options, uri: proxy, proxyTunnel: target.secure, requestTls: tls, proxyTls: tls })
        : new Agent({ ...options, connect: { ...tls, autoSelectFamily: true } });
      this.#byRoute.set(route, dispatcher);
    }
    return dispatcher;
  }

  close(): void {
    for (const dispatcher of this.#byRoute.values()) dispatcher.destroy().catch(() => {});
    this.#byRoute.clear();
  }
}
