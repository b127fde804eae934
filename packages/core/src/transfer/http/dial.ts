import { ADDRCONFIG, type LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { connect, isIP, type LookupFunction, type OnReadOpts, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import type { HttpTarget } from "../../net/index.ts";
import { NEXT_ADDRESS_AFTER_MS, secureContext } from "../../net/index.ts";

const DNS_CACHE_MS = 10_000;

const hosts = new Map<string, { addresses: Promise<LookupAddress[]>; until: number }>();
const sessions = new Map<string, Buffer>();
let nextAddress = Math.floor(Math.random() * 64);

/** Asks the resolver once for many connections, and starts each at another of the host's addresses. */
const spreadLookup: LookupFunction = (hostname, _options, callback) => {
  let host = hosts.get(hostname);
  if (!host || host.until < Date.now()) {
    host = { addresses: lookup(hostname, { all: true, hints: ADDRCONFIG }), until: Date.now() + DNS_CACHE_MS };
    hosts.set(hostname, host);
  }
  host.addresses.then(
    (all) => {
      const preferred = all.filter(({ family }) => family === all[0]?.family);
      const first = nextAddress++ % preferred.length;
      const others = all.filter((address) => !preferred.includes(address));
      callback(null, [...preferred.slice(first), ...preferred.slice(0, first), ...others]);
    },
    (error) => {
      hosts.delete(hostname);
      callback(error, []);
    },
  );
};

/** Opens a socket whose bytes go to `onread`. TLS sessions are resumed, which spares most of a handshake's work. */
export function dialSocket({ hostname, port, secure, origin }: HttpTarget, onread: OnReadOpts): Socket {
  const options = {
    host: hostname,
    port,
    onread,
    lookup: spreadLookup,
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: NEXT_ADDRESS_AFTER_MS,
  };
  if (!secure) return connect(options).setNoDelay();
  return connectSecurely({
    ...options,
    servername: isIP(hostname) ? undefined : hostname,
    secureContext: secureContext(),
    session: sessions.get(origin),
  })
    .on("session", (session) => sessions.set(origin, session))
    .on("error", () => sessions.delete(origin))
    .setNoDelay();
}
