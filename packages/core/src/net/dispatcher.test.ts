import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { Dispatchers } from "./dispatcher.ts";
import { classifyFault, TransientError } from "./faults.ts";
import { splitUrl } from "./url.ts";

afterEach(() => void vi.unstubAllEnvs());

/** Sends a GET through a proxy that answers everything itself, with this status. */
async function getThroughProxy(scheme: "http" | "https", status: number) {
  const proxy = createServer((socket) => {
    socket.on("error", () => {}).once("data", () => socket.end(`HTTP/1.1 ${status} X\r\nContent-Length: 2\r\n\r\nno`));
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  const host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  vi.stubEnv(`${scheme}_proxy`, `http://${host}`);
  for (const name of ["no_proxy", "NO_PROXY"]) vi.stubEnv(name, "");
  const dispatchers = new Dispatchers();
  onTestFinished(() => {
    dispatchers.close();
    proxy.close();
  });
  const target = splitUrl(`${scheme}://${host}/`);
  return dispatchers.for(target).request({ origin: target.origin, path: target.path, method: "GET" });
}

test.each([
  ["https", 407, "ACCESS_DENIED", "The proxy wants credentials, or other ones (HTTP 407)."],
  ["https", 403, "ACCESS_DENIED", "The proxy refuses the connection (HTTP 403)."],
  ["https", 404, "UNAVAILABLE", "The proxy refuses the connection (HTTP 404)."],
  ["http", 407, "ACCESS_DENIED", "The proxy wants credentials, or other ones (HTTP 407)."],
] as const)(
  "a proxy that answers an %s request with %i is named in a final error",
  async (scheme, status, code, message) => {
    expect(await getThroughProxy(scheme, status).catch(classifyFault)).toMatchObject({ code, message });
  },
);

test("a proxy that answers a CONNECT with 503 is worth another try", async () => {
  const fault = await getThroughProxy("https", 503).catch(classifyFault);
  expect(fault).toBeInstanceOf(TransientError);
  expect(fault).toMatchObject({ message: "the proxy answered HTTP 503" });
});

test("any other status of a forwarded request is passed on as the reply", async () => {
  const reply = await getThroughProxy("http", 403);
  expect([reply.statusCode, await reply.body.text()]).toEqual([403, "no"]);
});
