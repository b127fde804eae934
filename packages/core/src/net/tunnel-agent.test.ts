import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { call } from "./call.ts";
import { classifyFault, TransientError } from "./faults.ts";

afterEach(() => void vi.unstubAllEnvs());

/** Makes an API call through a proxy that reads the `CONNECT` and leaves the rest to the test. */
async function callThroughProxy(signal = new AbortController().signal) {
  const proxy = createServer().listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  vi.stubEnv("https_proxy", `http://me:p%40ss@127.0.0.1:${(proxy.address() as AddressInfo).port}`);
  for (const name of ["no_proxy", "NO_PROXY"]) vi.stubEnv(name, "");
  const fault = call({ url: "https://[::1]/api", headers: { authorization: "secret" }, signal }).catch(classifyFault);
  const [socket] = (await once(proxy, "connection")) as [Socket];
  return { fault, socket, request: String((await once(socket, "data"))[0]) };
}

test.each([
  [407, { code: "ACCESS_DENIED", message: "The proxy wants credentials, or other ones (HTTP 407)." }],
  [403, { code: "ACCESS_DENIED", message: "The proxy refuses the connection (HTTP 403)." }],
  [503, new TransientError("the proxy answered HTTP 503")],
])("a tunnel that is refused with %i is blamed on the proxy, which sees none of our headers", async (status, error) => {
  const { fault, socket, request } = await callThroughProxy();
  socket.end(`HTTP/1.1 ${status} X\r\nContent-Length: 0\r\n\r\n`);
  expect(await fault).toMatchObject(error);
  expect(request).toMatch(/^CONNECT \[::1\]:443 HTTP\/1\.1\r\n/);
  expect(request).toContain(`proxy-authorization: Basic ${btoa("me:p@ss")}\r\n`);
  expect(request).not.toContain("secret");
});

test.each(["", "HTTP/1.1 200 OK\r\n\r\n"])(
  "a call that is given up closes a tunnel that hangs after %j",
  async (text) => {
    const control = new AbortController();
    const { socket } = await callThroughProxy(control.signal);
    socket.on("error", () => {}).write(text);
    if (text) await once(socket, "data");
    const closed = new Promise((resolve) => socket.resume().on("close", resolve));
    control.abort();
    await closed;
    expect(socket.destroyed).toBe(true);
  },
);
