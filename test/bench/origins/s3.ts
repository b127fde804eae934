import { crc32 } from "node:zlib";
import { issueCertificate, trustEnv } from "../../support/origin/certificate.ts";
import { type Content, chunksOf, contentOf, digestOf } from "../../support/origin/content.ts";
import { Link, type LinkShape } from "../../support/origin/link.ts";
import { startOrigin } from "../../support/origin/origin.ts";
import { fileReply, type Incoming, type Reply } from "../../support/origin/reply.ts";
import { MiB, type Model } from "../model.ts";
import type { Bench } from "../scenario.ts";
import type { Served } from "./served.ts";

const BUCKET = "bench";
const MODIFIED = new Date("2026-01-01T00:00:00Z");

interface StoredObject {
  key: string;
  content: Content;
  etag: string;
  checksum: string;
}

/** As a multipart upload leaves it: an ETag that is no MD5, and a CRC32 of the whole object. */
function objectOf(key: string, content: Content): StoredObject {
  const checksum = Buffer.alloc(4);
  for (const chunk of chunksOf(content)) checksum.writeUInt32BE(crc32(chunk, checksum.readUInt32BE()));
  const etag = `"${digestOf(contentOf(key), "md5")}-${Math.ceil(content.size / (8 * MiB))}"`;
  return { key, content, etag, checksum: checksum.toString("base64") };
}

function elements(fields: Record<string, string | number | boolean>): string {
  return Object.entries(fields).reduce((xml, [name, value]) => `${xml}<${name}>${value}</${name}>`, "");
}

function xmlReply(status: number, xml: string): Reply {
  const body = `<?xml version="1.0" encoding="UTF-8"?>${xml}`;
  return { status, headers: { "content-type": "application/xml" }, body };
}

function list(objects: StoredObject[], query: URLSearchParams): Reply {
  const [prefix, delimiter] = [query.get("prefix") ?? "", query.get("delimiter")];
  const entries = new Set<string>();
  for (const { key, content, etag } of objects.filter(({ key }) => key.startsWith(prefix))) {
    const cut = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
    const Contents = elements({
      Key: key,
      LastModified: MODIFIED.toISOString(),
      ETag: etag,
      ChecksumAlgorithm: "CRC32",
      ChecksumType: "FULL_OBJECT",
      Size: content.size,
      StorageClass: "STANDARD",
    });
    entries.add(elements(cut < 0 ? { Contents } : { CommonPrefixes: elements({ Prefix: key.slice(0, cut + 1) }) }));
  }
  const head = elements({ Name: BUCKET, Prefix: prefix, KeyCount: entries.size, MaxKeys: 1000, IsTruncated: false });
  return xmlReply(200, elements({ ListBucketResult: head + [...entries].join("") }));
}

function answer(objects: StoredObject[], request: Incoming): Reply {
  const { pathname, searchParams } = request.url;
  if (pathname.replace(/\/$/, "") === `/${BUCKET}`) return list(objects, searchParams);
  const object = objects.find(({ key }) => pathname === `/${BUCKET}/${key}`);
  if (!object) return xmlReply(404, elements({ Error: elements({ Code: "NoSuchKey" }) }));
  const mode = request.headers["x-amz-checksum-mode"] ?? searchParams.get("x-amz-checksum-mode");
  const withChecksum = mode === "ENABLED" && !request.headers.range;
  return fileReply(request, object.content, {
    etag: object.etag,
    "last-modified": MODIFIED.toUTCString(),
    ...(withChecksum && { "x-amz-checksum-crc32": object.checksum, "x-amz-checksum-type": "FULL_OBJECT" }),
  });
}

/** Serves a model over the S3 protocol and TLS: one page of listing, HEAD, ranges and `If-Match`. Any signature passes. */
export async function serveFromS3(bench: Bench, model: Model, link: LinkShape): Promise<Served> {
  const objects = Object.entries(model.files).map(([path, content]) => objectOf(`model/${path}`, content));
  const certificate = issueCertificate();
  bench.defer(certificate.remove);
  const origin = await startOrigin((request) => answer(objects, request), { certificate, link: new Link(link) });
  bench.defer(origin.stop);
  return {
    model,
    source: `s3://${BUCKET}/model/`,
    env: {
      ...trustEnv(certificate.ca),
      AWS_ENDPOINT_URL: origin.url,
      AWS_REGION: "us-east-1",
      AWS_ACCESS_KEY_ID: "bench",
      AWS_SECRET_ACCESS_KEY: "bench",
    },
    async reset() {
      await origin.stop();
      await origin.restart();
      origin.traffic.clear();
    },
  };
}
