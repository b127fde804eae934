/** An ETag without its quotes and `W/`, or "" where there is none. */
export function bareEtag(etag: string | undefined): string {
  return (etag ?? "").trim().replace(/^(W\/)?"*|"+$/g, "");
}
