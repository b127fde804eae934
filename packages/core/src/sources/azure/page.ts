import { unescape as decodeLeniently } from "node:querystring";
import { bareEtag, TransientError } from "../../net/index.ts";
import type { ObjectPage } from "../bucket/list-objects.ts";
import { statedChecksum } from "../bucket/reply.ts";
import { readXml, xmlChildren, xmlText } from "../bucket/xml.ts";

export function readAzurePage(body: Buffer, host: string): ObjectPage {
  const result = readXml(body, "EnumerationResults", host);
  const blobs = xmlChildren(xmlChildren(result, "Blobs")[0], "Blob").filter((blob) => !isFolder(blob));
  const objects = blobs.map((blob) => {
    const [properties] = xmlChildren(blob, "Properties");
    const [name, size] = [xmlText(blob, "Name"), xmlText(properties, "Content-Length")];
    if (name === "" || !/^\d+$/.test(size)) throw new TransientError(`${host} listed a blob without its name or size`);
    return {
      // A name that XML cannot carry comes escaped.
      key: xmlText(xmlChildren(blob, "Name")[0], "Encoded") === "true" ? decodeLeniently(name) : name,
      size: Number(size),
      version: bareEtag(xmlText(properties, "Etag")),
      checksum: statedChecksum("md5", xmlText(properties, "Content-MD5")),
    };
  });
  return { objects, next: xmlText(result, "NextMarker") };
}

/** Data Lake accounts and blobfuse store a folder as an empty blob that is marked as one. */
function isFolder(blob: unknown): boolean {
  const [metadata] = xmlChildren(blob, "Metadata");
  const mark = xmlText(metadata, "hdi_isfolder") || xmlText(metadata, "Hdi_isfolder");
  return mark.toLowerCase() === "true" || xmlText(xmlChildren(blob, "Properties")[0], "ResourceType") === "directory";
}
