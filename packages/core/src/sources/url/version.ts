import { createHash } from "node:crypto";
import { bareEtag } from "../etag.ts";

/** The parts of a query that grant access, and so differ between two links to one file. */
const SIGNING =
  /^(x-amz-.*|x-goog-.*|awsaccesskeyid|googleaccessid|expires|signature|policy|key-pair-id|sig|s[etpvr]|spr|sk\w+|(access_)?token)$/i;

/**
 * A file's version by its server's reply, or "" where the server offers nothing that changes with the content. Many
 * servers make an ETag of time and size alone, and a source's name leaves out the query, so the query is mixed in.
 */
export function versionOf(url: string, headers: Record<string, string>): string {
  const etag = bareEtag(headers.etag);
  const modified = headers["last-modified"] ?? "";
  // A date counts in whole seconds, so a file written in this second could change again unnoticed.
  const isOld = (Date.parse(headers.date ?? "") || Date.now()) - Date.parse(modified) >= 1000;
  if (!etag && !isOld) return "";
  const query = [...new URL(url).searchParams].filter(([name]) => !SIGNING.test(name));
  const mark =
    query.length > 0 ? `${createHash("sha256").update(JSON.stringify(query)).digest("hex").slice(0, 16)} ` : "";
  return mark + (etag ? `etag:${etag}` : `last-modified:${modified}`);
}

/** The reply header that a version made by `versionOf` stands for. */
export function pinOf(version: string): Record<string, string> | undefined {
  const [, name, value] = /^(?:[0-9a-f]{16} )?(etag|last-modified):(.+)$/.exec(version) ?? [];
  return name && value ? { [name]: value } : undefined;
}
