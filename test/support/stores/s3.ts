import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Tree } from "../files.ts";
import { VERSITYGW } from "../go-programs.ts";
import { goTool } from "../tools.ts";
import { testFront } from "./front.ts";
import { requireSdk, type Server, startServer } from "./server.ts";
import { bucketName } from "./store.ts";

export const S3_KEYS = { accessKeyId: "TESTACCESSKEY", secretAccessKey: "test-secret-key-0123456789" };

/** versitygw, which checks signatures. */
export async function startS3(): Promise<Server> {
  const program = await goTool(VERSITYGW);
  return startServer((port, folder) => {
    mkdirSync(join(folder, "data"));
    const keys = ["--access", S3_KEYS.accessKeyId, "--secret", S3_KEYS.secretAccessKey];
    return [program, ...keys, "--port", `127.0.0.1:${port}`, "--quiet", "posix", join(folder, "data")];
  });
}

/** A new bucket behind a front of its own. */
export async function s3Store(server: Server, Bucket = bucketName()) {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
  const client = new (requireSdk("@aws-sdk/client-s3").S3)({
    endpoint: server.url,
    region: "us-east-1",
    credentials: S3_KEYS,
    forcePathStyle: true,
  });
  await client.createBucket({ Bucket });
  const front = await testFront(server.url);
  return {
    bucket: Bucket,
    front,
    traffic: front.traffic,
    source: (path = "") => `s3://${Bucket}/${path}`,
    env: {
      AWS_ENDPOINT_URL: front.url,
      AWS_ACCESS_KEY_ID: S3_KEYS.accessKeyId,
      AWS_SECRET_ACCESS_KEY: S3_KEYS.secretAccessKey,
    },
    async put(tree: Tree, options = {}) {
      for (const [Key, content] of Object.entries(tree)) {
        await client.putObject({ Bucket, Key, Body: Buffer.from(content), ...options });
      }
    },
    async putParts(Key: string, parts: Buffer[], ChecksumAlgorithm: string, ChecksumType: string) {
      const { UploadId } = await client.createMultipartUpload({ Bucket, Key, ChecksumAlgorithm, ChecksumType });
      const field = `Checksum${ChecksumAlgorithm}`;
      const Parts = [];
      for (const [index, Body] of parts.entries()) {
        const PartNumber = index + 1;
        const part = await client.uploadPart({ Bucket, Key, UploadId, PartNumber, Body, ChecksumAlgorithm });
        Parts.push({ PartNumber, ETag: part.ETag, [field]: part[field] });
      }
      await client.completeMultipartUpload({ Bucket, Key, UploadId, ChecksumType, MultipartUpload: { Parts } });
    },
    /** Allows anyone these actions, and no others. */
    async allowAnyone(Action = ["s3:GetObject", "s3:ListBucket"]) {
      const Resource = [`arn:aws:s3:::${Bucket}`, `arn:aws:s3:::${Bucket}/*`];
      const Policy = JSON.stringify({ Statement: [{ Effect: "Allow", Principal: "*", Action, Resource }] });
      await client.putBucketPolicy({ Bucket, Policy });
    },
  };
}
