import { messageOf, systemCode, WeightliftError } from "../model/index.ts";
import { MAX_HEADER_BYTES } from "./headers.ts";

/** A failure that another try may cure, such as a 503. `waitMs` is how long the server asked us to wait. */
export class TransientError extends Error {
  readonly waitMs: number | undefined;

  constructor(message: string, waitMs?: number) {
    super(message);
    this.waitMs = waitMs;
  }
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 425 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** Makes the error for a reply with a transient status. The names of its headers must be in lower case. */
export function faultOfReply(
  host: string,
  status: number,
  headers: Record<string, string | undefined>,
): TransientError {
  const reason = status === 429 ? "is limiting our request rate (HTTP 429)" : `answered HTTP ${status}`;
  return new TransientError(`${host} ${reason}`, requestedWait(status, headers));
}

function requestedWait(status: number, headers: Record<string, string | undefined>): number | undefined {
  const waits: number[] = [];
  const retryAfter = headers["retry-after"]?.trim();
  if (retryAfter) {
    // A date is measured against the server's clock, which may differ from ours.
    const now = Date.parse(headers.date ?? "") || Date.now();
    waits.push(/^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - now);
  }
  // The Hub sends RateLimit on every reply. It explains a refusal only where nothing is left of the quota.
  for (const bucket of status === 429 ? (headers.ratelimit?.split(",") ?? []) : []) {
    if (/\b(r|remaining)=0\b/.test(bucket)) waits.push(Number(/\bt=(\d+)/.exec(bucket)?.[1]) * 1000);
  }
  if (status === 429) waits.push(Number(headers["ratelimit-reset"]) * 1000);
  const known = waits.filter((wait) => wait >= 0);
  return known.length > 0 ? Math.max(...known) : undefined;
}

export function tooManyHeaders(): WeightliftError {
  return new WeightliftError("UNAVAILABLE", `The server sent more than ${MAX_HEADER_BYTES / 1024} KiB of headers.`);
}

export function proxyRefusal(status: number): WeightliftError {
  const login = status === 401 || status === 407;
  const reason = login ? "wants credentials, or other ones" : "refuses the connection";
  return new WeightliftError(
    login || status === 403 ? "ACCESS_DENIED" : "UNAVAILABLE",
    `The proxy ${reason} (HTTP ${status}).`,
    {
      hint: login
        ? "Put user:password@ before the proxy's host in HTTPS_PROXY and HTTP_PROXY."
        : "Have the proxy allow the source and its CDN, or name them in NO_PROXY.",
    },
  );
}

/** Makes the error for a proxy that has answered `CONNECT` with another status than 200. */
export function tunnelRefusal(status: number): TransientError | WeightliftError {
  return isTransientStatus(status) ? new TransientError(`the proxy answered HTTP ${status}`) : proxyRefusal(status);
}

const NETWORK_CODE =
  /^(E(CONN\w+|PIPE|TIMEDOUT|HOST\w+|NET\w+|NOTFOUND|AI_\w+|ADDR\w+|PROTO|MFILE|NFILE|NOBUFS)|UND_ERR_(?!INVALID_ARG)\w+|HPE_\w+|ERR_SSL_\w+|ERR_SOCKET_\w+|ERR_STREAM_PREMATURE_CLOSE|Z_\w+)$/;
const CERTIFICATE_CODE = /CERT|UNABLE_TO_(VERIFY|GET_ISSUER)|INVALID_CA/;

/**
 * Classifies what a network call threw: a `TransientError` is worth another try, a `WeightliftError` is final, and
 * undefined means that it is not a network error.
 */
export function classifyFault(thrown: unknown): TransientError | WeightliftError | undefined {
  for (let error = thrown, depth = 0; error instanceof Error && depth < 5; error = error.cause, depth++) {
    if (error instanceof TransientError || error instanceof WeightliftError) return error;
    const code = systemCode(error) ?? "";
    if (CERTIFICATE_CODE.test(code)) {
      return new WeightliftError("UNAVAILABLE", `The server's TLS certificate is not trusted: ${messageOf(error)}.`, {
        hint: "For a private CA, name its certificate file in NODE_EXTRA_CA_CERTS or SSL_CERT_FILE.",
      });
    }
    if (code === "ERR_SSL_WRONG_VERSION_NUMBER") {
      return new WeightliftError("UNAVAILABLE", "The server does not speak TLS on this port.", {
        hint: "Check whether its URL should begin with http:// instead of https://.",
      });
    }
    if (code === "UND_ERR_HEADERS_OVERFLOW" || code === "HPE_HEADER_OVERFLOW") return tooManyHeaders();
    // undici gives no code to a reply that it cannot parse.
    if (NETWORK_CODE.test(code) || error.name === "HTTPParserError") return new TransientError(messageOf(error).trim());
  }
  return undefined;
}

/** Returns how long to wait after this many failures in a row. It doubles from 0.25 s to 8 s, with jitter. */
export function backoffMs(failures: number, fault: TransientError): number {
  const own = Math.min(8000, 125 * 2 ** failures) * (0.5 + Math.random() / 2);
  // Servers round their waits down to whole seconds, and replicas should not all come back at once.
  return fault.waitMs === undefined ? own : Math.max(own, fault.waitMs + 100 + Math.random() * 400);
}
