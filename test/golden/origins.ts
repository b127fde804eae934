// One model at every kind of source, on loopback. No address holds a port, so every key made from one is fixed.
import { createHash } from "node:crypto";
import { scratch, type Tree, writeTree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { fileReply, type Incoming, jsonReply, type Reply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";

export const FILES = {
  "config.json": '{"layers":2}\n',
  "model.safetensors": "0123456789".repeat(10),
  "onnx/model.onnx": "a graph",
};

/** What every bucket holds. GCS alone lists the last, which it stores compressed. */
const OBJECTS = Object.entries(FILES).map(([path, text]) => ({ key: `llama/${path}`, body: Buffer.from(text) }));
const PACKED = { key: "packed/vocab.txt", body: Buffer.from("H4sIAAAAAAAAAyvPL0opBgCMHn1xBQAAAA==", "base64") };
const ETAG = '"v1"';

function md5(body: Buffer): string {
  return createHash("md5").update(body).digest("base64");
}

function s3(request: Incoming, key: string, prefix: string): Reply {
  if (key) return object(request, key, { "x-amz-request-id": "1" });
  const rows = OBJECTS.filter(({ key }) => key.startsWith(prefix)).map(
    ({ key, body }) => `<Contents><Key>${key}</Key><Size>${body.length}</Size><ETag>${ETAG}</ETag></Contents>`,
  );
  return { status: 200, body: `<ListBucketResult>${rows.join("")}</ListBucketResult>` };
}

function gcs(request: Incoming, key: string, prefix: string): Reply {
  const items = [...OBJECTS, PACKED].map(({ key, body }) => ({
    ...{ name: key, size: body.length, generation: "17", md5Hash: md5(body) },
    contentEncoding: key === PACKED.key ? "gzip" : undefined,
  }));
  if (!key) return jsonReply(200, { items: items.filter(({ name }) => name.startsWith(prefix)) });
  if (request.url.searchParams.has("alt")) return object(request, key);
  const item = items.find(({ name }) => name === key);
  return jsonReply(item ? 200 : 404, item ?? {});
}

function azure(request: Incoming, key: string, prefix: string): Reply {
  if (key) return object(request, key, { "x-ms-request-id": "1" });
  const rows = OBJECTS.filter(({ key }) => key.startsWith(prefix)).map(({ key, body }) => {
    const properties = `<Content-Length>${body.length}</Content-Length><Etag>${ETAG}</Etag>`;
    return `<Blob><Name>${key}</Name><Properties>${properties}</Properties></Blob>`;
  });
  return { status: 200, body: `<EnumerationResults><Blobs>${rows.join("")}</Blobs></EnumerationResults>` };
}

function object(request: Incoming, key: string, headers = {}): Reply {
  const found = [...OBJECTS, PACKED].find((each) => each.key === key);
  return found ? { ...fileReply(request, found.body, { etag: ETAG, ...headers }), file: key } : { status: 404 };
}

function answer(request: Incoming): Reply {
  const path = decodeURIComponent(request.url.pathname);
  const [, store, key = ""] = /^\/(s3|azure|storage)\/(?:v1\/b\/models\/o|models)\/?(.*)$/.exec(path) ?? [];
  const serve = { s3, azure, storage: gcs }[store];
  if (serve) return serve(request, key, request.url.searchParams.get("prefix") ?? "");
  const dated = { etag: undefined, "last-modified": "Tue, 14 Nov 2023 22:13:20 GMT" };
  return object(request, path.slice(1), request.url.hostname === "dated.test" ? dated : {});
}

/**
 * A Hub, and a server that is the bucket `models` of every store and, as the proxy, any web host. It refuses tunnels,
 * so no request can leave the machine. `options` runs a command against them in `cwd`, which starts with `files`.
 */
export async function origins(files: Tree = {}) {
  const [hub, web] = await Promise.all([testHub(), testOrigin(answer)]);
  const repo = hub.addRepo("org/name", FILES);
  repo.refs.set("refs/pr/1", repo.sha);
  hub.addRepo("org/name", FILES, { type: "dataset" });
  hub.addRepo("org/name", FILES, { type: "space" });
  hub.addRepo("gpt2", FILES);
  const cwd = writeTree(scratch(), files);
  const s3Secret = { access_key_id: "id", secret_access_key: "key", endpoint_url: `${web.url}/s3` };
  const env = {
    ...hub.env,
    HOME: cwd,
    HF_HUB_CACHE: `${cwd}/out`,
    WEIGHTLIFT_CACHE_DIR: `${cwd}/out`,
    WEIGHTLIFT_DATA_DIR: writeTree(`${cwd}/data`, { "s3_credentials.json": JSON.stringify(s3Secret) }),
    WEIGHTLIFT_SECRETS_DIR: `${cwd}/secrets`,
    STORAGE_EMULATOR_HOST: web.url,
    AZURE_STORAGE_CONNECTION_STRING: `AccountName=account;BlobEndpoint=${web.url}/azure;SharedAccessSignature=sig=x`,
    HTTP_PROXY: web.url,
    HTTPS_PROXY: web.url,
    NO_PROXY: "127.0.0.1",
  };
  return { hub, web, repo, cwd, env, options: { cwd, env } };
}
