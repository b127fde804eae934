import type { Tree } from "../files.ts";
import { FAKE_GCS_SERVER } from "../go-programs.ts";
import { goTool } from "../tools.ts";
import { testFront } from "./front.ts";
import { type Server, startServer } from "./server.ts";
import { bucketName } from "./store.ts";

/** fake-gcs-server, which checks no credentials. */
export async function startGcs(): Promise<Server> {
  const program = await goTool(FAKE_GCS_SERVER);
  return startServer((port) => [
    program,
    ...`-scheme http -host 127.0.0.1 -port ${port} -backend memory -log-level error`.split(" "),
  ]);
}

/** A new bucket behind a front of its own. */
export async function gcsStore(server: Server) {
  async function post(path: string, body: string | Uint8Array, type: string): Promise<void> {
    const reply = await fetch(server.url + path, { method: "POST", body, headers: { "content-type": type } });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${path}: ${reply.status} ${text}`);
  }
  const bucket = bucketName();
  await post("/storage/v1/b", JSON.stringify({ name: bucket }), "application/json");
  const front = await testFront(server.url);
  return {
    front,
    traffic: front.traffic,
    source: (path = "") => `gs://${bucket}/${path}`,
    env: { STORAGE_EMULATOR_HOST: front.url },
    async put(tree: Tree, options = {}) {
      for (const [name, content] of Object.entries(tree)) {
        const query = new URLSearchParams({ uploadType: "media", name, ...options });
        await post(`/upload/storage/v1/b/${bucket}/o?${query}`, content, "application/octet-stream");
      }
    },
  };
}
