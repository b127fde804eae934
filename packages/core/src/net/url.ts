import { WeightliftError } from "../model/error.ts";

const MAX_REDIRECTS = 10;
export const MAX_HEADER_BYTES = 64 * 1024;

/** Node's own 250 ms gives up on an address that is merely on another continent. */
export const NEXT_ADDRESS_AFTER_MS = 1000;

export interface Target {
  origin: string;
  secure: boolean;
  /** As the Host header has it. */
  host: string;
  /** As a socket takes it. */
  hostname: string;
  port: number;
  /** Path and query. */
  path: string;
}

const ABSOLUTE = /^(https?:\/\/[^/?#]*)([^#]*)/i;

/**
 * Takes a URL apart and leaves its path and query as they are: `new URL` would drop dot segments and re-escape,
 * and either breaks a signature. Only what cannot stand in a request line is escaped.
 */
export function splitUrl(url: string): Target {
  const [, authority = "", rest = ""] = ABSOLUTE.exec(url) ?? [];
  if (!URL.canParse(authority)) {
    // A query may be a signature, whatever the scheme.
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

/** Headers that are no credentials, and so may follow a redirect to another origin. */
const TRAVELLING =
  /^(range|if-match|if-unmodified-since|accept|accept-encoding|cache-control|user-agent|x-dragonfly-.*)$/;

export interface Hop {
  url: string;
  headers: Record<string, string>;
}

/** The request that a redirect asks for. `count` says how many redirects there have been, this one included. */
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
  return { url, headers: Object.fromEntries(Object.entries(from.headers).filter(([name]) => TRAVELLING.test(name))) };
}
