import { WeightliftError } from "../model/index.ts";

const MAX_REDIRECTS = 10;

/** When to try a host's next address. Node's own 250 ms gives up on one that is merely on another continent. */
export const NEXT_ADDRESS_AFTER_MS = 1000;

export interface HttpTarget {
  origin: string;
  secure: boolean;
  /** The value of the `Host` header, which may include a port. */
  host: string;
  /** The name or address to connect to, without a port or brackets. */
  hostname: string;
  port: number;
  /** The path and the query. */
  path: string;
}

const ABSOLUTE = /^(https?:\/\/[^/?#]*)([^#]*)/i;

/**
 * Takes a URL apart and leaves its path and query as they are: `new URL` would drop dot segments and re-escape,
 * and either breaks a signature. Only what cannot stand in a request line is escaped.
 */
export function splitUrl(url: string): HttpTarget {
  const [, authority = "", rest = ""] = ABSOLUTE.exec(url) ?? [];
  if (!URL.canParse(authority)) {
    // The query is left out of the message, because it may be a signature, whatever the scheme.
    throw new WeightliftError("UNAVAILABLE", `${url.replace(/[?#].*/s, "")} is not a valid http(s) URL.`);
  }
  const { origin, protocol, host, hostname, port } = new URL(authority);
  const secure = protocol === "https:";
  const path = rest.replace(/[^\x21-\x7e]+/g, (text) =>
    Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
  return {
    origin,
    secure,
    host,
    hostname: hostname.replace(/^\[|\]$/g, ""),
    port: port ? Number(port) : secure ? 443 : 80,
    path: path.startsWith("/") ? path : `/${path}`,
  };
}

/** Escapes each segment of a path and keeps the slashes. */
export function escapePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

export function isRedirect(status: number): boolean {
  return status === 301 || status === 302 || status === 303 || status === 307 || status === 308;
}

/** Headers that carry no credentials, and so may follow a redirect to another origin. */
const CROSS_ORIGIN_HEADERS =
  /^(range|if-match|if-unmodified-since|accept|accept-encoding|cache-control|user-agent|x-dragonfly-.*)$/;

/** One request in a chain of redirects. */
export interface Hop {
  url: string;
  headers: Record<string, string>;
}

/** Returns the request that a redirect asks for. `count` is the number of redirects so far, this one included. */
export function followRedirect(from: Hop, location: string, count: number): Hop {
  const source = splitUrl(from.url);
  if (count > MAX_REDIRECTS) {
    throw new WeightliftError("UNAVAILABLE", `${source.host} redirected more than ${MAX_REDIRECTS} times.`, {
      hint: "The server or mirror has a redirect loop.",
    });
  }
  let url = location;
  if (/^\/(?!\/)/.test(location)) url = source.origin + location;
  else if (!ABSOLUTE.test(location) && URL.canParse(location, from.url)) url = new URL(location, from.url).href;
  if (splitUrl(url).origin === source.origin) return { url, headers: from.headers };
  return {
    url,
    headers: Object.fromEntries(Object.entries(from.headers).filter(([name]) => CROSS_ORIGIN_HEADERS.test(name))),
  };
}
