import { bareEtag } from "../../net/etag.ts";
import { TransientError } from "../../net/faults.ts";
import type { Page } from "../bucket/list-objects.ts";
import { childrenOf, readXml, textOf } from "../bucket/xml.ts";

/** A token says which kind it is, since a store that knows only the first ListObjects pages by key instead. */
export function pageQuery(prefix: string, token: string | undefined): Record<string, string | undefined> {
  const query = { prefix, "encoding-type": "url" };
  if (token?.startsWith("key:")) return { ...query, marker: token.slice("key:".length) };
  return { ...query, "list-type": "2", "continuation-token": token?.slice("token:".length) };
}

export function readPage(body: Buffer, host: string): Page {
  const result = readXml(body, "ListBucketResult", host);
  const encoded = textOf(result, "EncodingType") === "url";
  const objects = childrenOf(result, "Contents").map((entry) => {
    const [key, size] = [textOf(entry, "Key"), textOf(entry, "Size")];
    if (key === "" || !/^\d+$/.test(size)) throw new TransientError(`${host} listed an object without its key or size`);
    return { key: encoded ? decodeKey(key) : key, size: Number(size), version: bareEtag(textOf(entry, "ETag")) };
  });
  if (textOf(result, "IsTruncated").toLowerCase() !== "true") return { objects };
  const token = textOf(result, "NextContinuationToken");
  const last = objects.at(-1)?.key;
  if (!token && !last) throw new TransientError(`${host} sent an incomplete listing`);
  return { objects, next: token ? `token:${token}` : `key:${last}` };
}

function decodeKey(key: string): string {
  return key
    .replaceAll("+", " ")
    .replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
