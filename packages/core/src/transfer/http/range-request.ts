// The HTTP request for a range, as both transports send it.
import { USER_AGENT, WeightliftError } from "../../model/index.ts";
import type { Hop } from "../../net/index.ts";
import type { RangeRequest } from "../range-transport.ts";

/** Returns the request that a range begins with, before any redirect. */
export function firstHop({ request, ranged, start, end, storedEncoding }: RangeRequest): Hop {
  const headers = { "user-agent": USER_AGENT, "accept-encoding": storedEncoding ?? "identity", ...request.headers };
  return { url: request.url, headers: ranged ? { ...headers, range: `bytes=${start}-${end - 1}` } : headers };
}

/** Returns a request without a body, in which each character stands for one byte. */
export function formatRequest(method: "GET" | "CONNECT", target: string, headers: Record<string, string>): string {
  let text = `${method} ${target} HTTP/1.1\r\n`;
  for (const [name, value] of Object.entries(headers)) {
    if (!/^[\w-]+$/.test(name) || /[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      throw new WeightliftError("INVALID_INPUT", `The ${name} header holds a character that HTTP does not allow.`, {
        hint: "Check the credentials for a stray line break.",
      });
    }
    text += `${name}: ${value}\r\n`;
  }
  return `${text}\r\n`;
}
