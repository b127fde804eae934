import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { type Env, PATIENT } from "../support/cli.ts";
import { digestsIn, digestsOf, noise, scratch, writeTree } from "../support/files.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { AZURE_ACCOUNT, AZURE_KEY, azureStore, startAzure } from "../support/stores/azure.ts";
import { gcsStore, startGcs } from "../support/stores/gcs.ts";
import { pullWith } from "../support/stores/store.ts";
import { lacks } from "../support/tools.ts";

const FILES = { "config.json": "{}", "sub/a %#.bin": noise(50_000) };
const OBJECTS = Object.fromEntries(Object.entries(FILES).map(([path, content]) => [`v1/${path}`, content]));

function pullPointers(pointers: object[], env: Env, folder = scratch()) {
  writeTree(folder, { "m.json": JSON.stringify({ pointers }) });
  const to = join(folder, "out");
  return pullWith(["--manifest", join(folder, "m.json"), "--to", to], env, to);
}

function pointersTo(resolve: (key: string) => object, more = {}) {
  return Object.entries(FILES).map(([file_name, { length: size }]) => {
    return { resolution: resolve(`v1/${file_name}`), file_name, hashtype: "etag", hash: "made-up", size, ...more };
  });
}

test("Azure pointers use their secret, are verified, and need no permission to list", async () => {
  const server = await startAzure();
  onTestFinished(() => server.stop());
  const store = await azureStore(server);
  await store.put(OBJECTS);
  const place = { resolution_type: "azure", account_name: AZURE_ACCOUNT, container_name: store.container };
  const pointers = pointersTo((blob_name) => ({ ...place, blob_name }), { runtime_secret_name: "az" });
  const pull = (secret: object) =>
    pullPointers(pointers, {
      AZURE_STORAGE_CONNECTION_STRING: store.endpoint,
      TRUSS_SECRET_az: JSON.stringify(secret),
    });
  for (const secret of [{ account_key: AZURE_KEY }, { sas_token: store.sas("r") }]) {
    const { checks, to } = await pull(secret);
    expect(checks).toEqual({ "config.json": "md5", "a %#.bin": "md5" });
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  }
  store.traffic.fault("a %#.bin", { flip: 9 });
  expect((await pull({ account_key: AZURE_KEY })).code).toBe(5);
});

describe.skipIf(lacks("go", "pointers on fake-gcs-server"))("GCS pointers", () => {
  test("are verified, and one to a missing object is not found", async () => {
    const server = await startGcs();
    onTestFinished(() => server.stop());
    const store = await gcsStore(server);
    await store.put(OBJECTS);
    const at = (path: string) => ({ resolution_type: "gcs", bucket_name: new URL(store.source()).host, path });
    const { checks, to } = await pullPointers(pointersTo(at), store.env);
    expect(checks).toEqual({ "config.json": "crc32c", "a %#.bin": "crc32c" });
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
    const missing = pointersTo((path) => at(`${path}x`));
    expect((await pullPointers(missing, store.env)).code).toBe(4);
  });
});

test("a pointer without a hash is not taken for current by its size", async () => {
  let content = "one";
  const origin = await testOrigin((request) => fileReply(request, content));
  const pointers = [{ resolution: { url: `${origin.url}/a` }, file_name: "a", size: 3 }];
  const folder = scratch();
  await pullPointers(pointers, {}, folder);
  content = "two";
  expect(digestsIn((await pullPointers(pointers, PATIENT, folder)).to)).toEqual(digestsOf({ a: "two" }));
});
