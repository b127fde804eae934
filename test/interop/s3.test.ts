import { createHash } from "node:crypto";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { fileReply, type Incoming, jsonReply, type Reply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { testCloud } from "../support/stores/cloud.ts";
import { type Intercept, xmlError } from "../support/stores/front.ts";
import { S3_KEYS, s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { pull, pullEntry } from "../support/stores/store.ts";
import { lacks } from "../support/tools.ts";

const TREE = { "config.json": "{}", "model.bin": noise(MiB) };
const { accessKeyId, secretAccessKey } = S3_KEYS;
const KEYS = { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey };
const md5 = (content: string | Uint8Array) => createHash("md5").update(content).digest("hex");

/** Takes the checksums out of every reply, as for an old object, and adds these headers. */
function withoutChecksums(added = {}): Intercept {
  return async (_, pass) => {
    const reply = await pass();
    const kept = Object.entries(reply.headers ?? {}).filter(([name]) => !name.startsWith("x-amz-checksum"));
    return { ...reply, headers: { ...Object.fromEntries(kept), ...added } };
  };
}

describe.skipIf(lacks("go", "the tests on versitygw"))("on versitygw", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());

  async function filled() {
    const store = await s3Store(server);
    await store.put(TREE);
    return { ...store, endpoint: { AWS_ENDPOINT_URL_S3: store.front.url } };
  }

  test("each checksum of a whole object is verified", async () => {
    const store = await s3Store(server);
    const names = ["crc32", "crc32c", "crc64nvme", "sha1", "sha256"];
    for (const name of names)
      await store.put({ [name]: noise(70_001, name) }, { ChecksumAlgorithm: name.toUpperCase() });
    const { checks } = await pull(store.source(), store.env);
    expect(checks).toEqual(Object.fromEntries(names.map((name) => [name, name])));
  });

  test("multipart uploads with unequal parts are verified, by checksum or else by ETag", async () => {
    const store = await s3Store(server);
    const parts = [noise(5 * MiB, 1), noise(5 * MiB + 7, 2), noise(99, 3)];
    await store.putParts("a", parts, "CRC32", "COMPOSITE");
    await store.putParts("b", parts, "SHA256", "COMPOSITE");
    await store.putParts("c", parts, "CRC32C", "COMPOSITE");
    await store.putParts("d", parts, "CRC64NVME", "FULL_OBJECT");
    const { checks } = await pull(store.source(), store.env);
    expect(checks).toEqual({ a: "crc32-parts", b: "sha256-parts", c: "crc32c-parts", d: "crc64nvme" });

    store.traffic.fault("a", { flip: 6 * MiB });
    expect((await pull(store.source("a"), store.env)).code).toBe(5);

    store.front.intercept = withoutChecksums();
    expect((await pull(store.source("b"), store.env)).checks).toEqual({ b: "md5-parts" });
  });

  test("the ETag of a KMS object is not taken for an MD5, and the report says so", async () => {
    const store = await filled();
    store.front.intercept = withoutChecksums({ "x-amz-server-side-encryption": "aws:kms" });
    const { last, checks, to } = await pull(store.source("model.bin"), store.env);
    expect(checks).toEqual({ "model.bin": "size" });
    expect(last.checkedBySizeOnly).toEqual([join(to, "model.bin")]);
  });

  test("an object is pulled although its checksum may not be read", async () => {
    const store = await filled();
    store.traffic.fault(({ headers }) => "x-amz-checksum-mode" in headers, { status: 403 });
    expect((await pull(store.source("model.bin"), store.env)).checks).toEqual({ "model.bin": "md5" });
  });

  test("an object stored with a Content-Encoding arrives as stored, as with the AWS CLI", async () => {
    const store = await s3Store(server);
    const tree = { "a.json.gz": gzipSync(noise(1000)) };
    await store.put(tree, { ContentEncoding: "gzip" });
    const { last, to } = await pull(store.source(), store.env);
    expect(last).toMatchObject({ event: "done", checkedBySizeOnly: [] });
    expect(digestsIn(to)).toEqual(digestsOf(tree));
  });

  test("downloads are pinned with If-Match and leave Range unsigned", async () => {
    const store = await filled();
    await pull(store.source("model.bin"), store.env);
    const [{ headers }] = store.traffic.find("model.bin");
    expect(headers["if-match"]).toBe(`"${md5(TREE["model.bin"])}"`);
    expect(headers.authorization).toContain("SignedHeaders=host;x-amz-content-sha256;x-amz-date,");
  });

  test("a public bucket needs no credentials, and one object needs no right to list", async () => {
    const store = await filled();
    await store.allowAnyone();
    expect(digestsIn((await pull(store.source(), store.endpoint)).to)).toEqual(digestsOf(TREE));
    await store.allowAnyone(["s3:GetObject"]);
    expect((await pull(store.source("model.bin"), store.endpoint)).last).toMatchObject({ files: 1 });
  });

  test("denied access names the endpoint and where the credentials came from", async () => {
    const store = await filled();
    const wrong = await pull(store.source("model.bin"), { ...store.env, AWS_SECRET_ACCESS_KEY: "not-the-secret" });
    expect(wrong.code).toBe(3);
    expect(wrong.last.message).toContain(store.front.url);
    expect(wrong.last.message).toMatch(/SignatureDoesNotMatch.*AWS_ACCESS_KEY_ID/);
    expect(wrong.stdout + wrong.stderr).not.toContain("not-the-secret");
    expect((await pull(store.source(), store.endpoint)).last.message).toContain("No credentials were found");
  });

  test("a profile gives the keys and the endpoint, also as PowerShell saves it", async () => {
    const store = await filled();
    const HOME = writeTree(scratch(), {
      ".aws/config": `[profile p]\nservices = own\n[services own]\ns3 =\n  endpoint_url = ${store.front.url}\n`,
      ".aws/credentials": Buffer.from(
        `\ufeff[p]\r\naws_access_key_id = ${accessKeyId}\r\naws_secret_access_key = ${secretAccessKey}\r\n`,
        "utf16le",
      ),
    });
    expect((await pull(store.source(), { HOME, AWS_PROFILE: "p" })).last).toMatchObject({ files: 2 });
  });

  test("Truss's secrets are read in each place and spelling, and a Hub token is passed over", async () => {
    const store = await filled();
    const plain = JSON.stringify({
      access_key_id: accessKeyId,
      secret_access_key: secretAccessKey,
      region: "us-east-1",
    });
    const prefixed = JSON.stringify({ aws_access_key_id: accessKeyId, aws_secret_access_key: secretAccessKey });
    const folder = writeTree(scratch(), {
      s3: Buffer.from(`\ufeff${plain}\r\n`, "utf16le"),
      "s3_credentials.json": prefixed,
    });
    for (const [name, env] of [
      ["s3", { WEIGHTLIFT_SECRETS_DIR: folder }],
      ["s3", { TRUSS_SECRET_s3: prefixed, AWS_ACCESS_KEY_ID: "other", AWS_SECRET_ACCESS_KEY: "other" }],
      [undefined, { WEIGHTLIFT_DATA_DIR: folder }],
      [undefined, { TRUSS_SECRET_hf_access_token: "hf_token", ...KEYS }],
    ] as const) {
      expect((await pullEntry(store.source(), name, { ...store.endpoint, ...env })).last).toMatchObject({ files: 2 });
    }
    const broken = await pullEntry(store.source(), "s3", { ...store.endpoint, TRUSS_SECRET_s3: plain.slice(0, -1) });
    expect(broken.last).toMatchObject({ code: "INVALID_INPUT", message: expect.stringContaining("TRUSS_SECRET_s3") });
    expect(broken.stdout + broken.stderr).not.toContain(secretAccessKey);
  });

  test("a wrong region is found and followed", async () => {
    const store = await filled();
    for (const path of ["", "model.bin"]) {
      const { last } = await pull(store.source(path), { ...store.env, AWS_REGION: "eu-west-3" });
      expect(last).toMatchObject({ event: "done", checkedBySizeOnly: [] });
    }
  });

  test("an archived object is named as such", async () => {
    const store = await filled();
    store.traffic.fault("model.bin", xmlError(403, "InvalidObjectState", "<StorageClass>GLACIER</StorageClass>"));
    const { last } = await pull(store.source(), store.env);
    expect(last.message).toContain(`${store.source("model.bin")} is archived (GLACIER)`);
  });

  test("a requester-pays bucket is paid for only on request", async () => {
    const store = await filled();
    store.traffic.fault(({ headers }) => !headers["x-amz-request-payer"], xmlError(403, "AccessDenied"));
    expect((await pull(store.source(), store.env)).last.hint).toContain("--requester-pays");
    expect((await pull(store.source(), store.env, undefined, ["--requester-pays"])).last).toMatchObject({ files: 2 });
  });
});

/** As much of S3 as a bucket with `TREE` takes, one key a page. `etagOf` says how it makes its ETags. */
function bucketReply(request: Incoming, etagOf: (content: string | Uint8Array) => string = md5): Reply {
  const entries = Object.entries(TREE);
  const query = request.url.searchParams;
  if (query.has("list-type")) {
    const index = Number(query.get("continuation-token")?.replace("+/= ", "") ?? 0);
    const [key, content] = entries[index];
    const more = `<IsTruncated>true</IsTruncated><NextContinuationToken>+/= ${index + 1}</NextContinuationToken>`;
    const entry = `<Key>${key}</Key><Size>${content.length}</Size><ETag>&quot;${etagOf(content)}&quot;</ETag>`;
    const body = `<ListBucketResult><Contents>${entry}</Contents>${index + 1 < entries.length ? more : ""}</ListBucketResult>`;
    return { status: 200, body };
  }
  const [file, content] = entries.find(([key]) => request.url.pathname.endsWith(`/${key}`)) ?? [];
  return content
    ? { ...fileReply(request, content, { etag: `"${etagOf(content)}"` }), file }
    : xmlError(404, "NoSuchKey");
}

describe("on a stand-in for the providers' own hosts", () => {
  test("Amazon's redirect to the bucket's region is followed, and its MD5 ETags are binding", async () => {
    const cloud = await testCloud(
      ["models.s3.us-east-1.amazonaws.com", "models.s3.eu-west-1.amazonaws.com"],
      (request) =>
        request.headers.host?.includes("eu-west-1") && request.headers.authorization?.includes("/eu-west-1/s3/")
          ? bucketReply(request)
          : xmlError(301, "PermanentRedirect", "", { "x-amz-bucket-region": "eu-west-1" }),
    );
    const { checks } = await pull("s3://models", { ...cloud.env, ...KEYS });
    expect(checks).toEqual({ "config.json": "md5", "model.bin": "md5" });
    cloud.traffic.fault("model.bin", { flip: 5 });
    expect((await pull("s3://models/model.bin", { ...cloud.env, ...KEYS })).code).toBe(5);
  });

  test.each([
    ["s3://my.models", "s3.us-east-1.amazonaws.com", "/my.models/model.bin", "us-east-1", {}],
    [
      "r2://acct.models",
      "acct.r2.cloudflarestorage.com",
      "/models/model.bin",
      "auto",
      { AWS_ENDPOINT_URL: "http://127.0.0.1:1" },
    ],
    ["cw://models", "models.cwobject.com", "/model.bin", "us-east-1", {}],
  ])("%s is at %s", async (source, host, path, region, env) => {
    const cloud = await testCloud([host], (request) => bucketReply(request));
    expect((await pull(source, { ...cloud.env, ...KEYS, ...env })).last).toMatchObject({ files: 2 });
    const authorization = expect.stringContaining(`/${region}/s3/`);
    expect(cloud.traffic.find("model.bin")[0]).toMatchObject({ path, headers: { host, authorization } });
  });

  test("another store's ETag that only looks like an MD5 fails no good file", async () => {
    const origin = await testOrigin((request) => bucketReply(request, (content) => md5(`${content.length}`)));
    const { last, to } = await pull("s3://models", { AWS_ENDPOINT_URL: origin.url });
    expect(last.checkedBySizeOnly).toHaveLength(2);
    expect(digestsIn(to)).toEqual(digestsOf(TREE));
  });

  test("a clock that is an hour wrong is corrected by the store's", async () => {
    const now = new Date(Date.now() + 3_600_000);
    const origin = await testOrigin((request) => {
      const signed = String(request.headers["x-amz-date"]).replace(/(....)(..)(..)T(..)(..)/, "$1-$2-$3T$4:$5:");
      if (Math.abs(Date.parse(signed) - now.getTime()) < 900_000) return bucketReply(request);
      return xmlError(403, "RequestTimeTooSkewed", "", { date: now.toUTCString() });
    });
    expect((await pull("s3://models", { AWS_ENDPOINT_URL: origin.url, ...KEYS })).last).toMatchObject({ files: 2 });
  });

  test("a web identity is exchanged through the proxy, and again when its token expires during the pull", async () => {
    let issued = 0;
    const cloud = await testCloud(["sts.us-east-1.amazonaws.com", "models.s3.us-east-1.amazonaws.com"], (request) => {
      if (!request.headers.host?.startsWith("sts.")) {
        return request.headers["x-amz-security-token"] ? bucketReply(request) : xmlError(403, "AccessDenied");
      }
      if (!request.body.includes("WebIdentityToken=good")) {
        return {
          status: 403,
          body: "<ErrorResponse><Error><Code>AccessDenied</Code><Message>No</Message></Error></ErrorResponse>",
        };
      }
      const expiration = new Date(Date.now() + 3_600_000).toISOString();
      const keys = `<AccessKeyId>A</AccessKeyId><SecretAccessKey>S</SecretAccessKey><SessionToken>token-${++issued}</SessionToken>`;
      const result = `<Credentials>${keys}<Expiration>${expiration}</Expiration></Credentials>`;
      const name = "AssumeRoleWithWebIdentity";
      return { status: 200, body: `<${name}Response><${name}Result>${result}</${name}Result></${name}Response>` };
    });
    cloud.traffic.fault({ method: "POST" }, { status: 503 }, 1);
    cloud.traffic.fault(
      ({ download, headers }) => download && headers["x-amz-security-token"] === "token-1",
      xmlError(400, "ExpiredToken"),
    );
    const tokens = writeTree(scratch(), { good: "good", bad: "bad" });
    const env = { ...cloud.env, AWS_ROLE_ARN: "arn:aws:iam::123456789012:role/reader" };
    const good = await pull("s3://models", { ...env, AWS_WEB_IDENTITY_TOKEN_FILE: join(tokens, "good") });
    expect(good.last).toMatchObject({ files: 2 });
    expect(good.stdout + good.stderr).not.toMatch(/token-\d|NodeVersionSupport/);

    const bad = await pull("s3://models", { ...env, AWS_WEB_IDENTITY_TOKEN_FILE: join(tokens, "bad") });
    expect(bad.last).toMatchObject({ code: "ACCESS_DENIED", message: expect.stringContaining("role/reader") });
  });

  test("a container's role is used, and named when access is denied", async () => {
    const Expiration = new Date(Date.now() + 3_600_000).toISOString();
    const agent = await testOrigin(() =>
      jsonReply(200, { AccessKeyId: "POD", SecretAccessKey: "S", Token: "T", Expiration }),
    );
    const origin = await testOrigin(() => xmlError(403, "AccessDenied"));
    const { last } = await pull("s3://models", {
      AWS_ENDPOINT_URL: origin.url,
      AWS_CONTAINER_CREDENTIALS_FULL_URI: agent.url,
    });
    expect(origin.traffic.requests[0].headers.authorization).toContain("Credential=POD/");
    expect(last.message).toContain("the container's role");
  });
});
