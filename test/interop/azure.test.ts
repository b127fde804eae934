import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { jsonReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { AZURE_ACCOUNT, AZURE_KEY, azureStore, startAzure } from "../support/stores/azure.ts";
import { testCloud } from "../support/stores/cloud.ts";
import { forward, xmlError } from "../support/stores/front.ts";
import type { Server } from "../support/stores/server.ts";
import { pull, pullEntry } from "../support/stores/store.ts";

const TREE = { "config.json": "{}", "model.bin": noise(MiB) };

let server: Server;
beforeAll(async () => {
  server = await startAzure();
});
afterAll(() => server?.stop());

async function filled(access?: "container" | "blob") {
  const store = await azureStore(server, access);
  await store.put(TREE);
  return { ...store, bare: { AZURE_STORAGE_CONNECTION_STRING: store.endpoint } };
}

test("a key or a SAS is found in each of its places", async () => {
  const store = await filled();
  const sas = store.sas("rl");
  for (const [name, env] of [
    [undefined, { AZURE_STORAGE_CONNECTION_STRING: `${store.endpoint};SharedAccessSignature=${sas}` }],
    [undefined, { AZURE_STORAGE_SAS_TOKEN: `?${sas}` }],
    [undefined, { AZURE_STORAGE_ACCOUNT: AZURE_ACCOUNT, AZURE_STORAGE_KEY: AZURE_KEY }],
    ["az", { TRUSS_SECRET_az: JSON.stringify({ account_key: AZURE_KEY }) }],
    ["az", { TRUSS_SECRET_az: store.env.AZURE_STORAGE_CONNECTION_STRING }],
  ] as const) {
    expect((await pullEntry(store.source(), name, { ...store.bare, ...env })).last).toMatchObject({ files: 2 });
  }
});

test("a pasted URL brings its own SAS, which is never shown, and another account's key is never sent", async () => {
  const store = await filled();
  const host = `${AZURE_ACCOUNT}.blob.core.windows.net`;
  const cloud = await testCloud([host], (request) => forward(server.url, request));
  const url = `https://${host}/${store.container}/model.bin`;
  const { last, stdout, stderr } = await pull(`${url}?${store.sas("r")}`, cloud.env);
  expect(last).toMatchObject({ files: 1, checkedBySizeOnly: [] });
  expect(stdout + stderr).not.toContain("sig=");

  const AZURE_STORAGE_CONNECTION_STRING = `AccountName=other;AccountKey=${AZURE_KEY}`;
  const other = await pull(url, { ...cloud.env, AZURE_STORAGE_CONNECTION_STRING });
  expect(other.last.message).toContain("No credentials were found");
});

test("a public container needs no credentials, nor does a public blob", async () => {
  const [open, blobs] = [await filled("container"), await filled("blob")];
  expect(digestsIn((await pull(open.source(), open.bare)).to)).toEqual(digestsOf(TREE));
  expect((await pull(blobs.source("model.bin"), blobs.bare)).last).toMatchObject({ files: 1 });
});

test("denied access names the endpoint and where the credentials came from", async () => {
  const store = await filled();
  for (const [variable, value] of [
    ["AZURE_STORAGE_KEY", "d3Jvbmc="],
    ["AZURE_STORAGE_SAS_TOKEN", store.sas("rl", -60_000)],
  ]) {
    const { code, last } = await pull(store.source(), { ...store.bare, [variable]: value });
    expect(code).toBe(3);
    expect(last.message).toContain(store.front.url);
    expect(last.message).toContain(variable);
    expect(JSON.stringify(last)).not.toContain(value);
  }
});

test("a workload identity is exchanged for a token, and again when that expires during the pull", async () => {
  const store = await filled("container");
  let issued = 0;
  const authority = await testOrigin(({ url, body }) =>
    url.pathname === "/tenant/oauth2/v2.0/token" && new URLSearchParams(body).get("client_assertion") === "good"
      ? jsonReply(200, { access_token: `token-${++issued}`, expires_in: 3600 })
      : jsonReply(400, { error: "invalid_client", error_description: "AADSTS700211: No matching identity" }),
  );
  store.front.intercept = (request) => {
    const { authorization, ...headers } = request.headers;
    if (!authorization?.startsWith("Bearer token-")) return xmlError(401, "NoAuthenticationInformation");
    return forward(server.url, { ...request, headers });
  };
  store.traffic.fault(({ download, headers }) => download && headers.authorization === "Bearer token-1", {
    status: 401,
  });
  const tokens = writeTree(scratch(), { good: "good\n", bad: "bad" });
  const env = {
    ...store.bare,
    AZURE_AUTHORITY_HOST: `${authority.url}/`,
    AZURE_TENANT_ID: "tenant",
    AZURE_CLIENT_ID: "app",
  };
  const good = await pull(store.source(), { ...env, AZURE_FEDERATED_TOKEN_FILE: join(tokens, "good") });
  expect(good.last).toMatchObject({ files: 2 });
  const bad = await pull(store.source(), { ...env, AZURE_FEDERATED_TOKEN_FILE: join(tokens, "bad") });
  expect(bad.last).toMatchObject({
    code: "ACCESS_DENIED",
    message: expect.stringMatching(/AADSTS700211.*workload identity/),
  });
});

test("Data Lake folders are skipped on every page, and a blob without an MD5 is reported", async () => {
  const store = await azureStore(server);
  await store.put({ m: "", "m/empty": "" }, { metadata: { hdi_isfolder: "true" } });
  await store.put({ "m/a": "a" });
  await store.client.getBlockBlobClient("m/blocks").uploadData(noise(3000), { blockSize: 1000, maxSingleShotSize: 1 });
  store.front.intercept = (request, pass) => {
    if (request.url.searchParams.has("comp")) request.url.searchParams.set("maxresults", "1");
    return pass();
  };
  const { last, checks, to } = await pull(store.source("m"), store.env);
  expect(checks).toEqual({ a: "md5", blocks: "size" });
  expect(last.checkedBySizeOnly).toEqual([join(to, "blocks")]);
});

test("an archived blob is named as such", async () => {
  const store = await filled();
  await store.client.getBlobClient("model.bin").setAccessTier("Archive");
  expect((await pull(store.source(), store.env)).last.message).toContain("model.bin is archived");
});
