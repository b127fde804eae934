import { bareEtag, TransientError } from "../../net/index.ts";
import type { ObjectPage } from "../bucket/list-objects.ts";
import { readXml, xmlChildren, xmlText } from "../bucket/xml.ts";

/**
 * Gives the query for a page of a listing. A token starts with `token:` or `key:`, because a store that knows only
 * version 1 of ListObjects pages by key.
 */
export function s3PageQuery(prefix: string, token: string | undefined): Record<string, string | undefined> {
  const query = { prefix, "encoding-type": "url" };
  if (token?.startsWith("key:")) return { ...query, marker: token.slice("key:".length) };
  return { ...query, "list-type": "2", "continuation-token": token?.slice("token:".length) };
}

export function readS3Page(body: Buffer, host: string): ObjectPage {
  const result = readXml(body, "ListBucketResult", host);
  const encoded = xmlText(result, "EncodingType") === "url";
  const objects = xmlChildren(result, "Contents").map((entry) => {
    const [key, size] = [xmlText(entry, "Key"), xmlText(entry, "Size")];
    if (key === "" || !/^\d+$/.test(size)) throw new TransientError(`${host} listed an object without its key or size`);
    return { key: encoded ? decodeKey(key) : key, size: Number(size), version: bareEtag(xmlText(entry, "ETag")) };
  });
  if (xmlText(result, "IsTruncated").toLowerCase() !== "true") return { objects };
  const token = xmlText(result, "NextContinuationToken");
  const last = objects.at(-1)?.key;
  if (!token && !last) throw new TransientError(`${host} sent an incomplete listing`);
  return { objects, next: token ? `token:${token}` : `key:${last}` };
}

function decodeKey(key: string): string {
  return key
    .replaceAll("+", " ")
    .replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
