import { bareEtag } from "../../net/etag.ts";

/** A file's version by its server's reply, or "" where the server offers nothing that changes with the content. */
export function versionOf(headers: Record<string, string>): string {
  const etag = bareEtag(headers.etag);
  if (etag) return `etag:${etag}`;
  const modified = headers["last-modified"] ?? "";
  // A date counts in whole seconds, so a file written in this second could change again unnoticed.
  const isOld = (Date.parse(headers.date ?? "") || Date.now()) - Date.parse(modified) >= 1000;
  return isOld ? `last-modified:${modified}` : "";
}

/** The reply header that a version made by `versionOf` stands for. */
export function pinOf(version: string): Record<string, string> | undefined {
  const [, name, value] = /^(etag|last-modified):(.+)$/.exec(version) ?? [];
  return name && value ? { [name]: value } : undefined;
}
