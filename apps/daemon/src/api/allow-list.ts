import type { Address } from "@weightlift/core";
import { invalid, isBucketAddress, SOURCES, sourceRowOf } from "@weightlift/core";

/** The allow list of a daemon that is started without `--allow`. */
export const DEFAULT_ALLOWED = SOURCES.filter((source) => source.allowedByDefault)
  .flatMap((source) => source.schemes)
  .map((scheme) => `${scheme}://`);

/**
 * Matches a `..` segment in any spelling. A server may resolve it, and so leave the prefix that the text seems to be
 * below.
 */
const DOT_SEGMENT = /(^|[/\\]|%2f|%5c)(\.|%2e){2}($|[/\\;]|%2f|%5c)/i;

/** An entry is a scheme, a source with all that is below it, a text that ends in `*`, or `none`. */
export function checkAllowed(entry: string): string {
  const [, scheme = ""] = /^([^:]+):\/\/[^*?#@]*\*?$/.exec(entry) ?? [];
  if (entry === "none" || SOURCES.some(({ schemes }) => schemes.includes(scheme))) return entry;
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
    const whole = isBucketAddress(address) && address.key !== "" ? entry : entry.replace(/\/$/, "");
    return source === whole || source.startsWith(entry.replace(/\/?$/, "/"));
  });
}

/** Gives the text that the entries of the allow list are matched against. */
export function nameOf(address: Address): string {
  return sourceRowOf(address).formatForAllowList(address);
}
