// Tells the addon how to reach a server, and what to send it: directly, through a proxy's tunnel, or to the proxy.
import { isIP } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import type { HttpTarget } from "../../net/index.ts";
import { proxyFor, splitUrl } from "../../net/index.ts";
import { spreadAddresses } from "../http/addresses.ts";
import { formatRequest } from "../http/range-request.ts";
import type { Route } from "./addon.ts";

/** The addon speaks no TLS to a proxy itself, only through it. */
export function hasNativeRoute(target: HttpTarget): boolean {
  return !/^https:/i.test(proxyFor(target) ?? "");
}

export async function routeTo(target: HttpTarget): Promise<Route> {
  const proxy = proxyFor(target);
  const { hostname, port } = proxy ? splitUrl(proxy) : target;
  const addresses = isIP(hostname) ? [hostname] : (await spreadAddresses(hostname)).map(({ address }) => address);
  if (!target.secure) return { origin: target.origin, addresses, port };
  const authority = `${target.host.replace(/:\d+$/, "")}:${target.port}`;
  const tunnel = proxy && formatRequest("CONNECT", authority, { host: authority, ...credentialsOf(proxy) });
  return { origin: target.origin, addresses, port, tunnel, tlsName: target.hostname };
}

/** Plain HTTP is forwarded, not tunnelled: most proxies allow CONNECT to port 443 only, and caches must see it. */
export function requestText(target: HttpTarget, headers: Record<string, string>): string {
  const { secure, origin, host, path } = target;
  const proxy = secure ? undefined : proxyFor(target);
  if (!proxy) return formatRequest("GET", path, { host, ...headers });
  return formatRequest("GET", origin + path, { host, ...headers, ...credentialsOf(proxy) });
}

function credentialsOf(proxy: string): Record<string, string> {
  const { username, password } = new URL(proxy);
  if (!username || !password) return {};
  const pair = Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`);
  return { "proxy-authorization": `Basic ${pair.toString("base64")}` };
}
