import { createHash } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { PATIENT, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, noise, scratch, writeTree } from "../support/files.ts";
import { S3_KEYS, s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { lacks } from "../support/tools.ts";

const FILES = { "config.json": "{}", "sub/a %#.bin": noise(50_000) };
const OBJECTS = Object.fromEntries(Object.entries(FILES).map(([path, content]) => [`v1/${path}`, content]));

function pointersTo(bucket_name: string): string {
  const pointers = Object.entries(FILES).map(([path, content]) => ({
    resolution: { resolution_type: "s3", bucket_name, key: `v1/${path}`, region: null },
    file_name: path,
    hashtype: "etag",
    hash: `_${createHash("md5").update(content).digest("hex")}_`,
    size: content.length,
    runtime_secret_name: "aws",
  }));
  return writeTree(scratch(), { "m.json": JSON.stringify({ pointers }) });
}

describe.skipIf(lacks("go", "manifests on versitygw"))("manifests of S3 objects", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());
  const PULL = ["pull", "--manifest", "m.json", "--to", "out"];

  test("pointers use their secret, share one listing, and tell of an object that was replaced", async () => {
    const store = await s3Store(server);
    await store.put({ ...OBJECTS, "v1/config.json": "[]" });
    const secret = {
      access_key_id: S3_KEYS.accessKeyId,
      secret_access_key: S3_KEYS.secretAccessKey,
      region: "us-east-1",
    };
    const env = { ...PATIENT, AWS_ENDPOINT_URL: store.front.url, TRUSS_SECRET_aws: JSON.stringify(secret) };
    const cwd = pointersTo(store.bucket);
    const { code, stderr } = await weightlift(PULL, { cwd, env });
    expect(code, stderr).toBe(0);
    expect(stderr.match(/\S+ has been replaced/g)).toEqual([`${store.source("v1/config.json")} has been replaced`]);
    expect(digestsIn(join(cwd, "out"))).toEqual(digestsOf({ ...FILES, "config.json": "[]" }));
    expect(store.traffic.requests.filter(({ query }) => query.has("list-type"))).toHaveLength(1);
  });

  test("pointers need no permission to list", async () => {
    const store = await s3Store(server);
    await store.put(OBJECTS);
    await store.allowAnyone(["s3:GetObject"]);
    const cwd = pointersTo(store.bucket);
    const { code, stderr } = await weightlift(PULL, { cwd, env: { AWS_ENDPOINT_URL: store.front.url } });
    expect(code, stderr).toBe(0);
    expect(digestsIn(join(cwd, "out"))).toEqual(digestsOf(FILES));
  });

  test("a lock is pulled without a listing, and fails once an object has been replaced", async () => {
    const { put, source, env, traffic } = await s3Store(server);
    await put(OBJECTS);
    const cwd = scratch();
    await weightlift(["lock", source("v1/"), "--out", "m.json"], { cwd, env });
    const before = traffic.requests.length;
    expect((await weightlift(PULL, { cwd, env })).code).toBe(0);
    expect(digestsIn(join(cwd, "out"))).toEqual(digestsOf(FILES));
    expect(traffic.requests.slice(before).filter(({ query }) => query.has("list-type"))).toEqual([]);

    await put({ "v1/config.json": "[]" });
    const again = await weightlift(PULL.with(-1, "again"), { cwd, env });
    expect(again.code).not.toBe(0);
    expect(again.stderr).toContain("config.json is no longer the version that was listed");
  });
});
