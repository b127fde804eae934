/** A web console answers every path with its page. An object that is HTML comes with headers of the store's `family`. */
export function isWebPage(headers: Record<string, string>, family: "x-amz-" | "x-ms-"): boolean {
  const isHtml = /^text\/html/i.test(headers["content-type"] ?? "");
  return isHtml && !Object.keys(headers).some((name) => name.startsWith(family) || name.startsWith("x-goog-"));
}
