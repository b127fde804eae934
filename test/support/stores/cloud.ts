import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "../files.ts";
import type { Incoming, Reply } from "../origin/reply.ts";
import { testOrigin } from "../origin/test-origin.ts";

/**
 * Plays the providers' own hosts on loopback: a proxy ends every tunnel at one local server, whose certificate is
 * for `hosts`. With `env` a client's default endpoints can be tested, and none of its requests leaves the machine.
 */
export async function testCloud(hosts: string[], handle: (request: Incoming) => Reply | Promise<Reply>) {
  const folder = scratch();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const names = hosts.map((host) => `DNS:${host}`).join();
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=cloud";
  const files = ["-addext", `subjectAltName=${names}`, "-keyout", key, "-out", cert];
  execFileSync("openssl", [...request.split(" "), ...files], { stdio: "pipe" });
  const origin = await testOrigin(handle, { certificate: { cert, key } });

  const proxy = createServer((_, response) => response.writeHead(400).end()).on("connect", (_, client) => {
    const server = connect(Number(new URL(origin.url).port), "127.0.0.1");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.on("error", () => server.destroy()).pipe(server);
    server.on("error", () => client.destroy()).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const url = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return { traffic: origin.traffic, env: { HTTPS_PROXY: url, SSL_CERT_FILE: cert } };
}
