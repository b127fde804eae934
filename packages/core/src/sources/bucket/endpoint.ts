import { WeightliftError } from "../../model/index.ts";

/** Reads an endpoint that a user set in `from`, and drops its final slash. One without a scheme gets `scheme`. */
export function parseEndpoint(text: string, from: string, scheme: "http" | "https" = "https"): string {
  const written = text.includes("://") ? text.trim() : `${scheme}://${text.trim()}`;
  if (/^https?:\/\//i.test(written) && URL.canParse(written)) {
    const { origin, pathname } = new URL(written);
    return origin + pathname.replace(/\/+$/, "");
  }
  throw new WeightliftError("INVALID_INPUT", `The endpoint in ${from} is not an http(s) URL.`, {
    hint: "Write it like https://storage.example.com:9000.",
  });
}

/** Escapes all but the unreserved characters, which is the one spelling that every store and signature agrees on. */
export function escapeStrictly(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function escapeKey(key: string): string {
  return key.split("/").map(escapeStrictly).join("/");
}

/** Gives `?a=b&c=d` for the fields that have a value, or "" if none has. */
export function formatQuery(fields: Record<string, string | undefined>): string {
  const pairs = Object.entries(fields).flatMap(([name, value]) => (value ? [`${name}=${escapeStrictly(value)}`] : []));
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}
