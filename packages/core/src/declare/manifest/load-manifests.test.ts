import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratch, writeTree } from "../../../../../test/support/files.ts";
import type { Listing } from "../../model/source-file.ts";
import type { JobInput } from "../job-input.ts";
import { loadJob } from "../load-job.ts";
import { checkLockable, formatLock } from "./write-lock.ts";

function load(manifests: unknown[], input: JobInput = {}) {
  const texts = manifests.map((it, index) => [`m${index}`, typeof it === "string" ? it : JSON.stringify(it)]);
  const folder = writeTree(scratch(), Object.fromEntries(texts));
  return loadJob({ manifest: texts.map(([name]) => join(folder, name)), ...input });
}

const pointer = (file_name: string, more = {}) => ({
  resolution: { url: "http://host/a", expiration_timestamp: 1 },
  uid: "1",
  file_name,
  hashtype: "etag",
  hash: "h",
  size: 3,
  ...more,
});

describe("Truss's pointers", () => {
  test("are grouped by folder, and follow the download folder and cache_dir", async () => {
    const names = ["/app/model_cache/a/x", "/app/model_cache/a/b/y", "/models/m/sub/z", "/models/m/z", "rel/w"];
    const job = await load([{ pointers: names.map((name) => pointer(name)), models: null }], {
      to: "/data",
      settings: { cacheDir: "/cache" },
    });
    const paths = job.declarations.map(({ address, destination }) => [
      destination.path,
      address.kind === "pointers" && address.pointers.map(({ path }) => path),
    ]);
    expect(paths).toEqual([
      ["/cache/a", ["x", "b/y"]],
      ["/models/m", ["sub/z", "z"]],
      ["/data", ["rel/w"]],
    ]);
  });

  test("may be YAML, and the first of one name counts", async () => {
    const yaml = `pointers:
- resolution: {resolution_type: s3, bucket_name: b, key: k, region: null}
  file_name: /m/a
  hash: 0123
  size: 3`;
    const job = await load([yaml, { pointers: [pointer("/m/a")] }]);
    expect(job.declarations).toMatchObject([
      { address: { pointers: [{ hash: "0123", target: { kind: "s3", key: "k" } }] } },
    ]);
    expect(job.warnings).toEqual([expect.stringContaining("has an earlier pointer")]);
  });

  test("may come with models, which go below cache_dir", async () => {
    const model = {
      repo_id: "a/b",
      revision: "v1",
      volume_folder: "b",
      kind: "http",
      runtime_secret_name: "key",
      x: 1,
    };
    const { declarations } = await load([{ pointers: [], models: [model] }]);
    expect(declarations).toMatchObject([
      { address: { repo: "a/b", revision: "v1" }, destination: { path: "/app/model_cache/b" }, secretName: "key" },
    ]);
  });

  test.each([
    [
      { pointers: [pointer("../x"), pointer("y", { size: -1 })] },
      /pointers.0: ..\/x is not a safe.*pointers.1: size is not/s,
    ],
    [{ pointers: [pointer("/m/a"), pointer("/m/a/b")] }, /makes \/m\/a a file/],
    [{ pointers: [pointer("a", { resolution: { resolution_type: "ftp" } })] }, /one of http, s3/],
    [{ pointers: [] }, /declares nothing/],
    [{ model_cache: [] }, /no manifest/],
    ['{"pointers": [{"url": "https://h/a?sig=secret"', /m0:1: This is not valid YAML or JSON(?!.*secret)/],
    [{ weightlift_manifest: 2 }, /version 2/],
    [{ pointers: [pointer("a", { size: { toString: 1 } })] }, /size is not a whole number/],
    [{ pointers: [pointer("a", { size: [3] })] }, /size is not a whole number/],
    [{ pointers: [pointer("a\ud800")] }, /file_name is not text/],
  ])("%j is refused", async (manifest, message) => {
    await expect(load([manifest])).rejects.toThrow(message);
  });
});

test("a large manifest that was cut short is refused without a second parse", async () => {
  const text = JSON.stringify({ pointers: Array(10_000).fill(pointer("a")) });
  await expect(load([text.slice(0, -9)])).rejects.toThrow(/m0: This is not valid JSON/);
});

describe("a lock", () => {
  const checksum = { algorithm: "md5-parts" as const, value: "ab".repeat(16), parts: [5, 2], guessed: true };
  const listing: Listing = { files: [{ path: "a", size: 7, version: "e", key: "p/a", encoding: "gzip", checksum }] };
  const lockOf = async (input: JobInput) => {
    const job = await loadJob(input);
    return formatLock(
      job.declarations.map((declaration) => ({ declaration, listing })),
      job,
    );
  };

  test("gives back the files, and moves with cache_dir", async () => {
    const models = [{ repo_id: "s3://b/p/", volume_folder: "m", runtime_secret_name: "aws" }];
    const lock = await lockOf({ models, settings: { cacheDir: "/build" } });
    expect((await load([lock])).declarations).toMatchObject([
      { address: { bucket: "b", key: "p/" }, destination: { path: "/build/m" }, secretName: "aws", pinned: listing },
    ]);
    expect((await load([lock], { settings: { cacheDir: "/run" } })).declarations[0].destination.path).toBe("/run/m");
  });

  test("of one source goes where --to says, and holds no SAS token", async () => {
    const lock = await lockOf({
      source: "https://acct.blob.core.windows.net/c/a%20b?sig=secret",
      to: "/app/model_cache/m",
    });
    expect(lock).not.toContain("secret");
    expect((await load([lock], { to: "/x" })).declarations).toMatchObject([
      { address: { kind: "azure", key: "a b" }, destination: { layout: "folder", path: "/x" } },
    ]);
  });

  test("is refused where a version could not be sent", async () => {
    const lock = (await lockOf({ source: "s3://b/p" })).replace('"version": "e"', '"version": "e\\nx"');
    await expect(load([lock])).rejects.toThrow(/models.0.files.0: version is no ETag/);
  });

  test("is refused for Truss's pointers", async () => {
    const job = await load([{ pointers: [pointer("a")] }]);
    expect(() => checkLockable(job)).toThrow(/cannot be locked/);
  });

  test("is refused for a URL that may grant access", async () => {
    const check = async (source: string) => checkLockable(await loadJob({ source }));
    await expect(check("https://host/a?X-Amz-Signature=1")).rejects.toThrow(/may grant access/);
    await expect(check("https://me:pw@host/a")).rejects.toThrow(/may grant access/);
    await expect(check("https://host/a?download=true")).resolves.toBeUndefined();
  });
});
