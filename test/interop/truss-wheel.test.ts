import { createHash } from "node:crypto";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startProcess, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, noise, scratch, writeTree } from "../support/files.ts";
import { issueCertificate, trustEnv } from "../support/origin/certificate.ts";
import { fileReply, type Incoming, jsonReply, type Reply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { lacks, pythonTools } from "../support/tools.ts";

const WANTED = { "config.json": "{}", "unet/config.json": "[]", "unet/a[1].bin": noise(70_000) };
const FILES = { ...WANTED, "unet/a1.bin": "no", "notes/x.json": "no", "README.md": "no" };
const ENTRY = {
  repo_id: "gs://bucket/v1",
  kind: "gcs",
  volume_folder: "m",
  allow_patterns: ["*.json", "*a[1].bin", "README.m?"],
  ignore_patterns: ["notes/*", "unet/"],
  runtime_secret_name: "gcs",
};
const WRITE_MANIFEST = `
import json, sys, truss_transfer
print(truss_transfer.create_basetenpointer_from_models([truss_transfer.PyModelRepo(**json.loads(sys.argv[1]))]))`;

const OBJECTS = Object.entries(FILES).map(([path, content]) => {
  const md5 = createHash("md5").update(content).digest();
  const record = { name: `v1/${path}`, size: content.length, generation: "1", md5Hash: md5.toString("base64") };
  return { content, record, etag: md5.toString("hex") };
});

/** One bucket through both of GCS's APIs: the wheel lists by XML, and weightlift speaks JSON. */
function bucket(request: Incoming): Reply {
  const { pathname, searchParams } = request.url;
  if (searchParams.has("list-type")) {
    const contents = OBJECTS.map(
      ({ record, etag }) =>
        `<Contents><Key>${record.name}</Key><Size>${record.size}</Size><ETag>"${etag}"</ETag>
        <LastModified>2026-01-01T00:00:00.000Z</LastModified></Contents>`,
    );
    return { status: 200, body: `<ListBucketResult>${contents.join("")}</ListBucketResult>` };
  }
  if (pathname.endsWith("/o")) {
    const below = OBJECTS.filter(({ record }) => record.name.startsWith(searchParams.get("prefix") ?? ""));
    return jsonReply(200, { items: below.map(({ record }) => record) });
  }
  const object = OBJECTS.find(({ record }) => decodeURIComponent(pathname).endsWith(`/o/${record.name}`));
  if (!object) return jsonReply(404, {});
  return searchParams.has("alt") ? fileReply(request, object.content) : jsonReply(200, object.record);
}

describe.skipIf(lacks("python3", "the truss-transfer wheel"))("the real truss-transfer wheel", () => {
  test("writes a manifest that gives the same verified files as the config it came from", async () => {
    const python = join(await pythonTools("truss-transfer", ["truss-transfer==0.0.44"]), "python");
    const certificate = issueCertificate();
    const { url } = await testOrigin(bucket, { certificate });
    const secret = { private_key: "", private_key_id: "", client_email: "", disable_oauth: true, gcs_base_url: url };
    const env = { ...trustEnv(certificate.ca), TRUSS_SECRET_gcs: JSON.stringify(secret) };
    const written = await startProcess([python, "-c", WRITE_MANIFEST, JSON.stringify(ENTRY)], { env }).result;
    expect(written.code, written.stderr).toBe(0);

    const cwd = writeTree(scratch(), { manifest: written.stdout, config: JSON.stringify({ model_cache: [ENTRY] }) });
    for (const input of ["manifest", "config"]) {
      const cache = scratch();
      const { events } = await weightlift(["pull", `--${input}`, input, "--cache-dir", cache, "--json"], { cwd, env });
      expect(events.at(-1)).toMatchObject({ event: "done", checkedBySizeOnly: [] });
      expect(digestsIn(join(cache, "m"))).toEqual(digestsOf(WANTED));
    }
  }, 300_000);
});
