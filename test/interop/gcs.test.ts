import { createVerify, generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { type Incoming, jsonReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { testCloud } from "../support/stores/cloud.ts";
import { forward } from "../support/stores/front.ts";
import { gcsStore, startGcs } from "../support/stores/gcs.ts";
import type { Server } from "../support/stores/server.ts";
import { pull, pullEntry } from "../support/stores/store.ts";
import { lacks } from "../support/tools.ts";

const TREE = { "config.json": "{}", "model.bin": noise(MiB) };
const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const SERVICE_ACCOUNT = JSON.stringify({
  type: "service_account",
  project_id: "payer",
  client_email: "reader@payer.iam.gserviceaccount.com",
  private_key: privateKey.export({ type: "pkcs8", format: "pem" }),
  token_uri: "https://oauth2.googleapis.com/token",
});

function isGoodGrant({ body }: Incoming): boolean {
  const form = new URLSearchParams(body);
  if (form.get("refresh_token") === "good" || form.get("subject_token") === "good") return true;
  const [header, claims, signature = ""] = form.get("assertion")?.split(".") ?? [];
  return createVerify("sha256").update(`${header}.${claims}`).verify(publicKey, signature, "base64url");
}

describe.skipIf(lacks("go", "the tests on fake-gcs-server"))("on fake-gcs-server", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startGcs();
  });
  afterAll(() => server?.stop());

  /** A private bucket at Google's own hosts, with the token checks that the emulator lacks. */
  async function guarded() {
    const store = await gcsStore(server);
    await store.put(TREE);
    let issued = 0;
    const cloud = await testCloud(["*.googleapis.com"], (request) => {
      if (request.method === "POST") {
        if (!isGoodGrant(request)) return jsonReply(400, { error: "invalid_grant" });
        return jsonReply(200, { access_token: `token-${++issued}`, expires_in: 3600 });
      }
      if (request.headers.authorization?.startsWith("Bearer token-")) return forward(server.url, request);
      return jsonReply(401, { error: { errors: [{ reason: "required" }] } });
    });
    return { source: store.source(), ...cloud };
  }

  test("an object stored with gzip encoding is verified and then unpacked", async () => {
    const store = await gcsStore(server);
    await store.put({ "vocab.json": gzipSync(noise(MiB)) }, { contentEncoding: "gzip" });
    const { checks, to } = await pull(store.source(), store.env);
    expect(checks).toEqual({ "vocab.json": "crc32c" });
    expect(digestsIn(to)).toEqual(digestsOf({ "vocab.json": noise(MiB) }));
    expect((await pull(store.source(), store.env, to)).last).toMatchObject({ bytesDownloaded: 0 });
  });

  test("every page of a listing is read, however STORAGE_EMULATOR_HOST is written", async () => {
    const store = await gcsStore(server);
    await store.put({ a: "a", b: "b", c: "c" });
    store.front.intercept = (request, pass) => {
      request.url.searchParams.set("maxResults", "1");
      return pass();
    };
    const STORAGE_EMULATOR_HOST = `${store.front.url.replace("http://", "")}/storage/v1/`;
    expect((await pull(store.source(), { STORAGE_EMULATOR_HOST })).last).toMatchObject({ files: 3 });
    expect(store.traffic.find(({ query }) => query.has("pageToken"))).toHaveLength(2);
  });

  test("a key that leads out of the folder is refused", async () => {
    const store = await gcsStore(server);
    await store.put({ "m/../escaped": "x" });
    expect((await pull(store.source("m"), store.env)).code).toBe(5);
  });

  test("a service account is found in each of its places", async () => {
    const { source, env } = await guarded();
    const folder = writeTree(scratch(), { "service_account.json": `\ufeff${SERVICE_ACCOUNT}` });
    for (const [name, place] of [
      [undefined, { GOOGLE_APPLICATION_CREDENTIALS: join(folder, "service_account.json") }],
      [undefined, { WEIGHTLIFT_DATA_DIR: folder }],
      ["gcs", { TRUSS_SECRET_gcs: SERVICE_ACCOUNT }],
    ] as const) {
      expect((await pullEntry(source, name, { ...env, ...place })).last).toMatchObject({ files: 2 });
    }
  });

  test("a token that expires during the pull is replaced, and never shown", async () => {
    const { source, env, traffic } = await guarded();
    traffic.fault({ method: "POST" }, { status: 503 }, 1);
    traffic.fault(({ download, headers }) => download && headers.authorization === "Bearer token-1", { status: 401 });
    const { last, stdout, stderr } = await pullEntry(source, "gcs", { ...env, TRUSS_SECRET_gcs: SERVICE_ACCOUNT });
    expect(last).toMatchObject({ files: 2 });
    expect(stdout + stderr).not.toMatch(/token-\d/);
  });

  test("gcloud's login is used, and named once it is revoked", async () => {
    const { source, env } = await guarded();
    const login = (refresh_token: string) =>
      writeTree(scratch(), {
        ".config/gcloud/application_default_credentials.json": JSON.stringify({
          type: "authorized_user",
          client_id: "id",
          client_secret: "secret",
          refresh_token,
        }),
      });
    expect((await pull(source, { ...env, HOME: login("good") })).last).toMatchObject({ files: 2 });
    expect((await pull(source, { ...env, HOME: login("revoked") })).last).toMatchObject({
      code: "ACCESS_DENIED",
      message: expect.stringMatching(/invalid_grant.*application_default_credentials\.json/),
    });
  });

  test("workload identity federation is exchanged for a token", async () => {
    const { source, env } = await guarded();
    const folder = writeTree(scratch(), { subject: "good" });
    const TRUSS_SECRET_gcs = JSON.stringify({
      type: "external_account",
      audience: "//iam.googleapis.com/projects/1/locations/global/workloadIdentityPools/p/providers/p",
      subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
      token_url: (
        await testOrigin((request) =>
          jsonReply(isGoodGrant(request) ? 200 : 400, { access_token: "token-0", expires_in: 3600 }),
        )
      ).url,
      credential_source: { file: join(folder, "subject") },
    });
    expect((await pullEntry(source, "gcs", { ...env, TRUSS_SECRET_gcs })).last).toMatchObject({ files: 2 });
  });

  test("a machine's own service account is used", async () => {
    const { source, env } = await guarded();
    const metadata = await testOrigin(() =>
      jsonReply(200, { access_token: "token-0", expires_in: 3600 }, { "metadata-flavor": "Google" }),
    );
    const machine = {
      METADATA_SERVER_DETECTION: "assume-present",
      GCE_METADATA_HOST: metadata.url,
      NO_PROXY: "127.0.0.1",
    };
    expect((await pull(source, { ...env, ...machine })).last).toMatchObject({ files: 2 });
  });

  test("denied access names the endpoint and says that no credentials were found", async () => {
    const { source, env } = await guarded();
    const { code, last } = await pull(source, env);
    expect(code).toBe(3);
    expect(last.message).toMatch(/^https:\/\/storage\.googleapis\.com denied.*No credentials were found/);
  });

  test("Google's tokens are not sent to an emulator, and the paying project only on request", async () => {
    const store = await gcsStore(server);
    await store.put(TREE);
    const { env: sealed } = await testCloud(["*.googleapis.com"], () => jsonReply(400, {}));
    const env = { ...sealed, ...store.env, TRUSS_SECRET_gcs: SERVICE_ACCOUNT };
    store.traffic.fault(({ query }) => query.get("userProject") !== "payer", {
      status: 400,
      body: "Bucket is a requester pays bucket but no user project provided.",
    });
    expect((await pullEntry(store.source(), "gcs", env)).last.hint).toContain("--requester-pays");
    const paid = await pullEntry(store.source(), "gcs", { ...env, WEIGHTLIFT_REQUESTER_PAYS: "true" });
    expect(paid.last).toMatchObject({ files: 2 });
    expect(store.traffic.find(({ headers }) => "authorization" in headers)).toEqual([]);
  });
});
