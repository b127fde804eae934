// lock-v1.json is a lock in format 1. Never regenerate it: every later release has to read it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, scratch, writeTree } from "../support/files.ts";
import { TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";

const LOCK = readFileSync(join(import.meta.dirname, "lock-v1.json"), "utf8");
const FILES = { "config.json": '{"layers":2}\n', "sub/model.bin": "0123456789".repeat(10) };

test("a lock of format 1 gives the files that it pins, from the Hub, a bucket and a URL, with no listing", async () => {
  const [gated, open, bucket] = JSON.parse(LOCK).models;
  const hub = await testHub();
  for (const [id, { revision }] of Object.entries({ "org/gated": gated, "org/open": open })) {
    const repo = hub.addRepo(id, FILES, { gated: id === "org/gated", lfs: (path) => path.endsWith(".bin") });
    expect(repo.sha).toBe(revision);
    repo.commit({ "config.json": "moved on" });
  }
  const etag = `"${bucket.files[0].version}"`;
  const web = await testOrigin((request) => fileReply(request, "words", { etag }));
  const cwd = writeTree(scratch(), { "lock.json": LOCK.replace("http://127.0.0.1:1", web.url) });
  const env = { ...hub.env, HF_HUB_CACHE: join(cwd, "hub"), AWS_ENDPOINT_URL: web.url, TRUSS_SECRET_reader: TOKEN };

  const args = ["pull", "--manifest", "lock.json", "--cache-dir", "cache", "--data-dir", "data", "--json"];
  const { code, stdout, events } = await weightlift(args, { cwd, env });
  expect(code, stdout).toBe(0);
  expect(digestsIn(join(cwd, "cache/m"))).toEqual(digestsOf(FILES));
  expect(digestsIn(join(cwd, "cache/bucket"))).toEqual(digestsOf({ "a b.txt": "words" }));
  expect(digestsIn(join(cwd, "data"))).toEqual(digestsOf({ "sub/vocab.txt": "words" }));
  expect(digestsIn(join(cwd, "hub/models--org--open/snapshots", open.revision))).toEqual(digestsOf(FILES));
  expect(readFileSync(join(cwd, "hub/models--org--open/refs/main"), "utf8")).toBe(open.revision);

  const checks = events.filter(({ event }) => event === "file").map(({ check }) => check);
  expect(checks.sort()).toEqual(["gitsha1", "gitsha1", "md5", "sha256", "sha256", "size"]);
  expect(hub.traffic.find(({ path }) => path.startsWith("/api/models"))).toEqual([]);
  expect(new Set(web.traffic.requests.map(({ path }) => path))).toEqual(new Set(["/bucket/v1/a%20b.txt", "/v.txt"]));
});
