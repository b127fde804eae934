import { ADDRCONFIG, type LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";

const DNS_CACHE_MS = 10_000;
/** The addresses of a host that has not been asked for in this long are too old to use while they are renewed. */
const MAX_UNUSED_MS = 60_000;

interface Host {
  addresses: LookupAddress[] | Promise<LookupAddress[]>;
  renewAt: number;
  usedAt: number;
}

const hosts = new Map<string, Host>();
let nextAddress = Math.floor(Math.random() * 64);

/**
 * Asks the resolver once for many connections, and starts each at another of the host's addresses. It returns a promise
 * only while no address is known. Known ones are renewed in the background and outlast a failing resolver, because the
 * native transport asks for every range, even one that has a live connection.
 */
export function spreadAddresses(hostname: string): LookupAddress[] | Promise<LookupAddress[]> {
  const now = Date.now();
  const known = hosts.get(hostname);
  const host = known && now - known.usedAt < MAX_UNUSED_MS ? known : addHost(hostname, now);
  host.usedAt = now;
  if (now >= host.renewAt) lookUp(hostname, host).catch(() => {});
  return host.addresses instanceof Promise ? host.addresses.then(rotate) : rotate(host.addresses);
}

function addHost(hostname: string, now: number): Host {
  const host: Host = { addresses: [], renewAt: now, usedAt: now };
  const first = lookUp(hostname, host);
  first.catch(() => hosts.delete(hostname));
  host.addresses = first;
  hosts.set(hostname, host);
  return host;
}

async function lookUp(hostname: string, host: Host): Promise<LookupAddress[]> {
  host.renewAt = Date.now() + DNS_CACHE_MS;
  host.addresses = await lookup(hostname, { all: true, hints: ADDRCONFIG });
  return host.addresses;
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
