import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, request } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { weightlift } from "../../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256 } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";

const ID = "x-dragonfly-content-for-calculating-task-id";
const WEIGHTS = noise(20 * MiB);
const FILES = { "config.json": "{}", "model.safetensors": WEIGHTS };

/** A forwarding proxy that notes what it is asked. */
async function startProxy() {
  const seen: { url: string; headers: IncomingHttpHeaders }[] = [];
  const server = createServer((incoming, reply) => {
    const { url = "", method, headers } = incoming;
    seen.push({ url, headers });
    const onward = request(url, { method, headers }, (answer) => {
      answer.on("error", () => reply.destroy()).pipe(reply.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    reply.on("close", () => onward.destroy());
    incoming.pipe(onward.on("error", () => reply.destroy()));
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { seen, env: { HTTP_PROXY: `http://127.0.0.1:${(server.address() as AddressInfo).port}` } };
}

async function pull(source: string, env: Record<string, string>) {
  const to = scratch();
  await weightlift(["pull", source, "--to", to], { env });
  expect(digestsIn(to)).toEqual(digestsOf(FILES));
}

test("two nodes with different signed URLs give a proxy the same content id, and only for files", async () => {
  const [hub, proxy] = [await testHub(), await startProxy()];
  const { source } = hub.addRepo("org/name", FILES);
  await pull(source, { ...hub.env, ...proxy.env });
  hub.expireUrls();
  await pull(source, { ...hub.env, ...proxy.env });

  const signed = proxy.seen.filter(({ url }) => url.startsWith(hub.cdnUrl));
  expect(new Set(signed.map(({ url }) => url)).size).toBeGreaterThan(1);
  expect(new Set(signed.map(({ headers }) => headers[ID]))).toEqual(new Set([`sha256-${sha256(WEIGHTS)}`]));
  expect(signed.every(({ headers }) => headers["x-dragonfly-use-p2p"] === "true")).toBe(true);
  const listings = proxy.seen.filter(({ url }) => /\/(tree|revision)\//.test(url));
  expect(new Set(listings.map(({ headers }) => headers[ID]))).toEqual(new Set([undefined]));
});

test("a host that is not reached through the proxy is told nothing, even after a redirect", async () => {
  const [hub, proxy] = [await testHub(), await startProxy()];
  const { source } = hub.addRepo("org/name", FILES);
  const marked = () => hub.traffic.requests.filter(({ headers }) => Object.keys(headers).join().includes("dragonfly"));
  await pull(source, hub.env);
  expect(marked()).toEqual([]);
  await pull(source, { ...hub.env, ...proxy.env, NO_PROXY: new URL(hub.cdnUrl).host });
  expect(new Set(marked().map(({ origin }) => origin))).toEqual(new Set(["hub"]));
});

test("a file that failed its checksum is not asked of the peers again", async () => {
  const [hub, proxy] = [await testHub(), await startProxy()];
  hub.traffic.onRequest(({ download, headers }) => (download && headers[ID] ? { flip: 1 } : undefined));
  await pull(hub.addRepo("org/name", FILES).source, { ...hub.env, ...proxy.env });
  expect(proxy.seen.some(({ headers }) => headers[ID])).toBe(true);
});
