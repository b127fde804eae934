import { BlockList, isIP } from "node:net";
import { WeightliftError } from "../model/error.ts";
import type { Target } from "./url.ts";

function variable(name: string): string | undefined {
  return process.env[name.toLowerCase()]?.trim() || process.env[name]?.trim() || undefined;
}

/** The proxy's URL that `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` give for a target, if any. */
export function proxyFor(target: Target): string | undefined {
  const name = target.secure ? "HTTPS_PROXY" : "HTTP_PROXY";
  const proxy = variable(name);
  if (!proxy || (variable("NO_PROXY") ?? "").split(/[\s,]+/).some((entry) => exempts(entry, target))) return undefined;
  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return url;
  throw new WeightliftError("INVALID_INPUT", `${name} is not the URL of an HTTP proxy.`, {
    hint: "Write it like http://proxy.internal:3128.",
  });
}

/** An entry is `*`, a domain with all below it, an address or a CIDR block. A name or address may have a port. */
function exempts(entry: string, { hostname, port }: Target): boolean {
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
