import { ADDRCONFIG, type LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";

const DNS_CACHE_MS = 10_000;

const hosts = new Map<string, { addresses: LookupAddress[] | Promise<LookupAddress[]>; until: number }>();
let nextAddress = Math.floor(Math.random() * 64);

/**
 * Asks the resolver once for many connections, and starts each at another of the host's addresses. It returns a promise
 * only while the answer is not known.
 */
export function spreadAddresses(hostname: string): LookupAddress[] | Promise<LookupAddress[]> {
  const known = hosts.get(hostname);
  const addresses = known && known.until > Date.now() ? known.addresses : lookUp(hostname);
  return addresses instanceof Promise ? addresses.then(rotate) : rotate(addresses);
}

function lookUp(hostname: string): Promise<LookupAddress[]> {
  const addresses = lookup(hostname, { all: true, hints: ADDRCONFIG });
  const until = Date.now() + DNS_CACHE_MS;
  hosts.set(hostname, { addresses, until });
  addresses.then(
    (found) => hosts.set(hostname, { addresses: found, until }),
    () => hosts.delete(hostname),
  );
  return addresses;
}

function rotate(all: LookupAddress[]): LookupAddress[] {
  if (all.length < 2) return all;
  const preferred = all.filter(({ family }) => family === all[0]?.family);
  const others = all.filter((address) => !preferred.includes(address));
  const first = nextAddress++ % preferred.length;
  const order = [...preferred.slice(first), ...preferred.slice(0, first), ...others.slice(1)];
  // The other family is tried second, because a network that cannot reach one address of a family seldom reaches any.
  return order.toSpliced(1, 0, ...others.slice(0, 1));
}
