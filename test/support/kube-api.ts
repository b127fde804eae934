import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { scratch, writeTree } from "./files.ts";
import { issueCertificate } from "./origin/certificate.ts";

/** An API server with one node, `gpu-1`, which its token may patch and do nothing else with. */
export async function testKubeApi(labels: Record<string, string> = {}) {
  const certificate = issueCertificate();
  const serviceAccount = writeTree(scratch(), { token: "first\n", "ca.crt": readFileSync(certificate.ca) });
  const state = { labels, token: "first", down: false, beforePatch: async (_labels: Record<string, unknown>) => {} };
  const tls = { cert: readFileSync(certificate.cert), key: readFileSync(certificate.key) };
  const handle = async (request: IncomingMessage, reply: ServerResponse) => {
    const answer = (status: number, body: object) => void reply.writeHead(status).end(JSON.stringify(body));
    const refuse = (code: number, message: string) => answer(code, { kind: "Status", code, message });
    if (state.down) return refuse(503, "etcd is unavailable");
    if (request.headers.authorization !== `Bearer ${state.token}`) return refuse(401, "Unauthorized");
    if (request.method !== "PATCH" || request.url?.split("?")[0] !== "/api/v1/nodes/gpu-1") return refuse(403, "no");
    if (request.headers["content-type"] !== "application/merge-patch+json") return refuse(415, "not a patch");
    const patch: Record<string, string | null> = JSON.parse(await text(request)).metadata.labels;
    const words = Object.entries(patch).flatMap(([name, value]) => [name.slice(name.indexOf("/") + 1), value ?? "x"]);
    if (!words.every((word) => /^[a-z0-9]([\w.-]{0,61}[a-z0-9])?$/i.test(word))) return refuse(422, "invalid label");
    await state.beforePatch(patch);
    for (const [name, value] of Object.entries(patch)) {
      if (value === null) delete labels[name];
      else labels[name] = value;
    }
    answer(200, { kind: "Node", metadata: { name: "gpu-1", labels } });
  };
  // A daemon may be killed in the middle of a request.
  const server = createServer(tls, (request, reply) => handle(request, reply).catch(() => reply.destroy()));
  onTestFinished(() => {
    server.close().closeAllConnections();
    certificate.remove();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const port = String((server.address() as AddressInfo).port);
  return Object.assign(state, {
    serviceAccount,
    env: { KUBERNETES_SERVICE_HOST: "127.0.0.1", KUBERNETES_SERVICE_PORT: port },
  });
}
