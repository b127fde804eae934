import { BlockList, isIP } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import { WeightliftError } from "../model/index.ts";
import type { HttpTarget } from "./url.ts";

function proxyVariable(name: string): string | undefined {
  return process.env[name.toLowerCase()]?.trim() || process.env[name]?.trim() || undefined;
}

/** Returns the proxy's URL that `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` give for a target, if any. */
export function proxyFor(target: HttpTarget): string | undefined {
  const name = target.secure ? "HTTPS_PROXY" : "HTTP_PROXY";
  const proxy = proxyVariable(name);
  if (!proxy || (proxyVariable("NO_PROXY") ?? "").split(/[\s,]+/).some((entry) => exempts(entry, target)))
    return undefined;
  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return url;
  throw new WeightliftError("INVALID_INPUT", `${name} is not the URL of an HTTP proxy.`, {
    hint: "Write it like http://proxy.internal:3128.",
  });
}

/** Returns the header with the user name and password in a proxy's URL, if it has them. */
export function proxyCredentials(proxy: string): Record<string, string> {
  const { username, password } = new URL(proxy);
  if (!username || !password) return {};
  const pair = Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`);
  return { "proxy-authorization": `Basic ${pair.toString("base64")}` };
}

/** Returns the target and the headers of the `CONNECT` request that asks a proxy for a tunnel to a server. */
export function tunnelRequest(
  proxy: string,
  { hostname, port }: Pick<HttpTarget, "hostname" | "port">,
): { path: string; headers: Record<string, string> } {
  const path = `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
  return { path, headers: { host: path, ...proxyCredentials(proxy) } };
}

/** An entry is `*`, a domain with its subdomains, an address or a CIDR block. A name or address may have a port. */
function exempts(entry: string, { hostname, port }: HttpTarget): boolean {
  if (entry === "*") return true;
  const [network = "", bits] = entry.split("/");
  if (bits !== undefined) {
    const family = isIP(network);
    if (family === 0 || family !== isIP(hostname) || !/^\d+$/.test(bits)) return false;
    if (Number(bits) > (family === 4 ? 32 : 128)) return false;
    const block = new BlockList();
    block.addSubnet(network, Number(bits), family === 4 ? "ipv4" : "ipv6");
    return block.check(hostname, family === 4 ? "ipv4" : "ipv6");
  }
  const [, host = entry, onlyPort] = (isIP(entry) ? null : /^(.*):(\d+)$/.exec(entry)) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const domain = host.toLowerCase().replace(/^\*?\.|^\[|\]$/g, "");
  return domain !== "" && (hostname === domain || hostname.endsWith(`.${domain}`));
}

/**
 * Dragonfly names a download after its URL, and a signed URL differs from node to node. These headers make a peer
 * that is reached as a proxy share the file under its content id instead. Without a proxy, nothing is added.
 */
export function withDragonflyHeaders(
  headers: Record<string, string>,
  target: HttpTarget,
  contentId: string | undefined,
): Record<string, string> {
  // `cache-control` is sent after a checksum has failed, and the peers' shared copy may be the one that was wrong.
  if (!contentId || headers["cache-control"] || !proxyFor(target)) return headers;
  return { ...headers, "x-dragonfly-use-p2p": "true", "x-dragonfly-content-for-calculating-task-id": contentId };
}
