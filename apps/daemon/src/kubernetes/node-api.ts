import { once } from "node:events";
import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { invalid } from "@weightlift/core";

const REQUEST_TIMEOUT_MS = 10_000;

/** Sets these labels, removes those that are null, and gives all that the node has afterwards. */
export type PatchLabels = (labels: Record<string, string | null>) => Promise<Record<string, string>>;

/** Calls the API server from inside a pod, never through a proxy. The only permission it needs is `patch` on nodes. */
export function nodeApi(node: string, serviceAccountDir: string, stopped: AbortSignal): PatchLabels {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = "443" } = process.env;
  if (!host) throw invalid("--label-node needs KUBERNETES_SERVICE_HOST.", "Run the daemon in a pod, which has it.");

  return async (labels) => {
    // The token is read for each call, because the kubelet replaces it while the pod runs.
    const [token, ca] = await Promise.all(
      ["token", "ca.crt"].map((name) => readFile(join(serviceAccountDir, name), "utf8")),
    );
    const headers = { authorization: `Bearer ${token?.trim()}`, "content-type": "application/merge-patch+json" };
    const path = `/api/v1/nodes/${node}?fieldManager=weightlift`;
    const call = request({ host, port, path, method: "PATCH", headers, ca, agent: false, signal: stopped });
    const timer = setTimeout(() => call.destroy(new Error("the API server did not answer")), REQUEST_TIMEOUT_MS);
    try {
      call.on("error", () => {}).end(JSON.stringify({ metadata: { labels } }));
      const [reply] = (await once(call, "response")) as [IncomingMessage];
      const body = await text(reply);
      if (reply.statusCode === 200) return JSON.parse(body).metadata?.labels ?? {};
      const message = /"message":\s*"((?:[^"\\]|\\.){0,500})/.exec(body)?.[1]?.replaceAll('\\"', '"');
      throw new Error(`the API server answered ${reply.statusCode}${message ? `: ${message}` : ""}`);
    } finally {
      clearTimeout(timer);
    }
  };
}
