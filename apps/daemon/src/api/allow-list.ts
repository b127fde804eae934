import type { Address } from "@weightlift/core/model/address";
import { invalid } from "@weightlift/core/model/error";
import { formatAddress } from "@weightlift/core/sources/address";

/** A plain URL would let a client reach whatever the daemon can reach, so none is allowed unless it is named. */
export const DEFAULT_ALLOWED = ["hf://", "s3://", "r2://", "cw://", "gs://", "azure://"];

/** A server may resolve these, and so leave the prefix that the text seems to be below. */
const DOT_SEGMENT = /(^|[/\\]|%2f|%5c)(\.|%2e){2}($|[/\\;]|%2f|%5c)/i;

/** An entry is a scheme, a source with all that is below it, a text that ends in `*`, or `none`. */
export function checkAllowed(entry: string): string {
  if (entry === "none" || /^(hf|s3|r2|cw|gs|azure|https?):\/\/[^*?#@]*\*?$/.test(entry)) return entry;
  throw invalid(
    `"${entry.replace(/[?#].*|[^/]*@/gs, "")}" is not the start of a source.`,
    "Write it like hf://org, s3://bucket/prefix or https://host/path, with no query, user or revision, and * only at the end.",
  );
}

export function isAllowed(address: Address, entries: string[]): boolean {
  const source = nameOf(address);
  return entries.some((entry) => {
    const start = entry.replace(/\*$/, "");
    if (start.endsWith("://")) return source.startsWith(start);
    if (DOT_SEGMENT.test(source)) return false;
    if (start !== entry) return source.startsWith(start);
    // `s3://bucket/llama` may also be an object of that name, which `s3://bucket/llama/` does not cover.
    const whole = "key" in address && address.key !== "" ? entry : entry.replace(/\/$/, "");
    return source === whole || source.startsWith(entry.replace(/\/?$/, "/"));
  });
}

/** Azure's own address is HTTPS on the usual port. Any other would get the daemon's credentials, so it is a plain URL. */
export function nameOf(address: Address): string {
  if (address.kind !== "azure" || !address.endpoint || /^https:\/\/[^:]*$/.test(address.endpoint)) {
    return formatAddress(address);
  }
  return `${address.endpoint}/${address.container}/${address.key}`;
}
