import { unescape as decodeLeniently } from "node:querystring";
import { bareEtag } from "../../net/etag.ts";
import { TransientError } from "../../net/faults.ts";
import type { Page } from "../bucket/list-objects.ts";
import { childrenOf, readXml, textOf } from "../bucket/xml.ts";
import { statedChecksum } from "../stated-checksum.ts";

export function readPage(body: Buffer, host: string): Page {
  const result = readXml(body, "EnumerationResults", host);
  const blobs = childrenOf(childrenOf(result, "Blobs")[0], "Blob").filter((blob) => !isFolder(blob));
  const objects = blobs.map((blob) => {
    const [properties] = childrenOf(blob, "Properties");
    const [name, size] = [textOf(blob, "Name"), textOf(properties, "Content-Length")];
    if (name === "" || !/^\d+$/.test(size)) throw new TransientError(`${host} listed a blob without its name or size`);
    return {
      // A name that XML cannot carry comes escaped.
      key: textOf(childrenOf(blob, "Name")[0], "Encoded") === "true" ? decodeLeniently(name) : name,
      size: Number(size),
      version: bareEtag(textOf(properties, "Etag")),
      checksum: statedChecksum("md5", textOf(properties, "Content-MD5")),
    };
  });
  return { objects, next: textOf(result, "NextMarker") };
}

/** Data Lake accounts and blobfuse keep a folder as an empty blob with a mark. */
function isFolder(blob: unknown): boolean {
  const [metadata] = childrenOf(blob, "Metadata");
  const mark = textOf(metadata, "hdi_isfolder") || textOf(metadata, "Hdi_isfolder");
  return mark.toLowerCase() === "true" || textOf(childrenOf(blob, "Properties")[0], "ResourceType") === "directory";
}
