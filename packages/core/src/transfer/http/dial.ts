import { connect, isIP, type LookupFunction, type OnReadOpts, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import type { HttpTarget } from "../../net/index.ts";
import { NEXT_ADDRESS_AFTER_MS, secureContext } from "../../net/index.ts";
import { spreadAddresses } from "./addresses.ts";

const sessions = new Map<string, Buffer>();

const spreadLookup: LookupFunction = (hostname, _options, callback) => {
  Promise.resolve(spreadAddresses(hostname)).then(
    (addresses) => callback(null, addresses),
    (error) => callback(error, []),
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
