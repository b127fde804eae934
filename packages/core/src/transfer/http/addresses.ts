import { ADDRCONFIG, type LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";

const DNS_CACHE_MS = 10_000;

const hosts = new Map<string, { addresses: Promise<LookupAddress[]>; until: number }>();
let nextAddress = Math.floor(Math.random() * 64);

/** Asks the resolver once for many connections, and starts each at another of the host's addresses. */
export async function spreadAddresses(hostname: string): Promise<LookupAddress[]> {
  let host = hosts.get(hostname);
  if (!host || host.until < Date.now()) {
    host = { addresses: lookup(hostname, { all: true, hints: ADDRCONFIG }), until: Date.now() + DNS_CACHE_MS };
    host.addresses.catch(() => hosts.delete(hostname));
    hosts.set(hostname, host);
  }
  const all = await host.addresses;
  const preferred = all.filter(({ family }) => family === all[0]?.family);
  const others = all.filter((address) => !preferred.includes(address));
  const first = nextAddress++ % preferred.length;
  // The other family is tried second, because a network that cannot reach one address of a family seldom reaches any.
  const [start, ...rest] = [...preferred.slice(first), ...preferred.slice(0, first)];
  return start ? [start, ...others.slice(0, 1), ...rest, ...others.slice(1)] : [];
}
