// Tells the addon how to reach a server, and what to send it: directly, through a proxy's tunnel, or to the proxy.
import type { HttpTarget } from "../../net/index.ts";
import { proxyCredentials, proxyFor, splitUrl, tunnelRequest, withDragonflyHeaders } from "../../net/index.ts";
import { spreadAddresses } from "../http/addresses.ts";
import { formatRequest } from "../http/range-request.ts";
import type { Route } from "./addon.ts";

/** Knows how to reach one URL. The ranges of a file share it, which spares each the parsing of URLs and variables. */
export class RoutePlanner {
  readonly url: string;
  readonly target: HttpTarget;
  readonly proxy: HttpTarget | undefined;
  readonly #credentials: Record<string, string> = {};
  /** The request for a tunnel, where one is needed. */
  readonly #tunnel: string | undefined;

  constructor(url: string) {
    this.url = url;
    this.target = splitUrl(url);
    const proxy = proxyFor(this.target);
    if (proxy === undefined) return;
    this.proxy = splitUrl(proxy);
    this.#credentials = proxyCredentials(proxy);
    const { path, headers } = tunnelRequest(proxy, this.target);
    if (this.target.secure) this.#tunnel = formatRequest("CONNECT", path, headers);
  }

  /** Returns the route, or its promise where a name has to be looked up first. */
  route(): Route | Promise<Route> {
    const addresses = spreadAddresses((this.proxy ?? this.target).hostname);
    return addresses instanceof Promise ? addresses.then((found) => this.#routeTo(found)) : this.#routeTo(addresses);
  }

  /** Plain HTTP is forwarded, not tunnelled: most proxies allow CONNECT to port 443 only, and caches must see it. */
  requestText(headers: Record<string, string>, contentId: string | undefined): string {
    const { secure, origin, host, path } = this.target;
    if (!this.proxy) return formatRequest("GET", path, { host, ...headers });
    const all = { host, ...withDragonflyHeaders(headers, this.target, contentId) };
    return secure
      ? formatRequest("GET", path, all)
      : formatRequest("GET", origin + path, { ...this.#credentials, ...all });
  }

  #routeTo(found: { address: string }[]): Route {
    const { secure, origin, hostname, port } = this.target;
    const route: Route = { origin, addresses: found.map(({ address }) => address), port: this.proxy?.port ?? port };
    if (secure) route.tlsName = hostname;
    if (this.#tunnel) route.tunnel = this.#tunnel;
    return route;
  }
}

const planners = new WeakMap<object, RoutePlanner>();

/** Returns the planner of a URL, and keeps it for as long as the file's request is in use. */
export function plannerFor(url: string, fileRequest: object): RoutePlanner {
  const known = planners.get(fileRequest);
  if (known?.url === url) return known;
  const planner = new RoutePlanner(url);
  planners.set(fileRequest, planner);
  return planner;
}
