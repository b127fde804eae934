import { createHash } from "node:crypto";
import { sha256, type Tree } from "../files.ts";
import { testHub } from "../hub/test-hub.ts";
import { fileReply } from "../origin/reply.ts";
import { testOrigin } from "../origin/test-origin.ts";
import type { Store } from "./store.ts";

/** A repo on the Hub stand-in. Each `put` is a commit. */
export async function hubStore(): Promise<Store> {
  const hub = await testHub();
  const files: Tree = {};
  const repo = hub.addRepo("org/model", {});
  return {
    source: (path) => (path ? `hf://org/model/${path}` : "hf://org/model"),
    env: hub.env,
    traffic: hub.traffic,
    put: async (tree) => void repo.commit({ ...Object.assign(files, tree) }),
  };
}

/** A web server that states each file's ETag and digest. */
export async function urlStore(): Promise<Store> {
  const files: Tree = {};
  const origin = await testOrigin((request) => {
    const file = decodeURIComponent(request.url.pathname.slice(1));
    const content = files[file];
    if (content === undefined) return { status: 404 };
    const digest = createHash("sha256").update(content).digest("base64");
    const headers = { etag: `"${sha256(content).slice(0, 12)}"`, "repr-digest": `sha-256=:${digest}:` };
    return { ...fileReply(request, content, headers), file };
  });
  return {
    source: (path = "") => `${origin.url}/${encodeURIComponent(path)}`,
    env: {},
    traffic: origin.traffic,
    put: async (tree) => void Object.assign(files, tree),
  };
}
