import type { AzureAddress, GcsAddress, Pointer, S3Address } from "../../model/address.ts";
import { formatAddress } from "../address.ts";

export function bucketOf(target: S3Address | GcsAddress | AzureAddress): string {
  return formatAddress({ ...target, key: "" });
}

/** For each bucket with several pointers, the folder that holds them all. A bucket's root is not worth listing. */
export function commonPrefixes(pointers: Pointer[]): Map<string, string> {
  const folders = new Map<string, string>();
  const prefixes = new Map<string, string>();
  for (const { target } of pointers) {
    if (target.kind === "url") continue;
    const bucket = bucketOf(target);
    let folder = folders.get(bucket) ?? target.key.replace(/[^/]*$/, "");
    while (!target.key.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, "");
    if (folders.has(bucket)) prefixes.set(bucket, folder);
    folders.set(bucket, folder);
  }
  return prefixes;
}
