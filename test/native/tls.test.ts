// Whatever server Node's TLS reaches is still reached, and none that it refuses.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type ServerOptions } from "node:https";
import { type AddressInfo, connect, createServer as createRelay, type Server } from "node:net";
import { join } from "node:path";
import type { TLSSocket } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { isStall, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { noAddon } from "./rig.ts";

const BODY = noise(9 * MiB);

interface Cdn {
  tls?: ServerOptions;
  /** What the certificate that the user trusts is. By default it is a sound CA. */
  trusted?: "the server's own" | "expired" | "no CA";
  chunked?: boolean;
  renegotiates?: boolean;
  dropsLongHellos?: boolean;
}

function issue(trusted: Cdn["trusted"]) {
  const cwd = scratch();
  const openssl = (words: string) => execFileSync("openssl", words.split(" "), { cwd, stdio: "pipe" });
  const request = (name: string, extension: string) =>
    openssl(`req -newkey rsa:2048 -nodes -subj /CN=${name} -addext ${extension} -keyout ${name}.key -out ${name}.csr`);
  const sign = (name: string, by: string) =>
    openssl(`x509 -req -in ${name}.csr -copy_extensions copy ${by} -out ${name}`);
  const own = trusted === "the server's own";
  request("ca", `basicConstraints=CA:${trusted === "no CA" ? "FALSE" : "TRUE"}`);
  sign("ca", `-key ca.key -days ${trusted === "expired" ? -1 : 2}`);
  request("cdn", `subjectAltName=DNS:localhost${own ? " -addext basicConstraints=CA:TRUE" : ""}`);
  sign("cdn", own ? "-key cdn.key" : "-CA ca -CAkey ca.key");
  const [cert, key] = ["cdn", "cdn.key"].map((name) => readFileSync(join(cwd, name)));
  return { ca: join(cwd, own ? "cdn" : "ca"), cert, key };
}

async function portOf(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

/** Pulls from a Hub without TLS that redirects to such a CDN, so that only the transport talks to it. */
async function pullFrom({ tls, trusted, chunked, renegotiates, dropsLongHellos }: Cdn) {
  const [{ ca, cert, key }, hub, to] = [issue(trusted), await testHub(), scratch()];
  const cdn = createServer({ ...tls, cert, key }, async ({ socket }, response) => {
    if (renegotiates) await new Promise((resolve) => (socket as TLSSocket).renegotiate({}, resolve));
    response.writeHead(200, chunked ? {} : { "content-length": BODY.length }).end(BODY);
  });
  const port = await portOf(cdn);
  const firewall = createRelay((client) => {
    client.on("error", () => {});
    client.once("data", (hello) => {
      if (hello.length > 1200) return;
      const server = connect(port, "127.0.0.1").on("error", () => {});
      server.write(hello);
      client.pipe(server).pipe(client);
    });
  });
  hub.redirectTo(`https://localhost:${dropsLongHellos ? await portOf(firewall) : port}`);
  const args = ["pull", hub.addRepo("org/name", { "model.bin": BODY }).source, "--to", to, "--json"];
  const { events } = await weightlift(args, { env: { ...hub.env, SSL_CERT_FILE: ca } });
  const faults = events.filter(({ event, message }) => event === "retry" && !isStall(message));
  return { last: events.at(-1), faults, digests: digestsIn(to) };
}

const TLS_1_2: ServerOptions = { maxVersion: "TLSv1.2" };

describe.skipIf(noAddon)("a CDN", () => {
  test.for<[string, string, Cdn]>([
    ["TLS 1.2", "native", { tls: TLS_1_2 }],
    ["only ChaCha20 and P-384", "native", { tls: { ciphers: "TLS_CHACHA20_POLY1305_SHA256", ecdhCurve: "P-384" } }],
    ["only a CBC cipher", "portable", { tls: { ...TLS_1_2, ciphers: "ECDHE-RSA-AES128-SHA256" } }],
    ["a certificate that is its own CA", "portable", { trusted: "the server's own" }],
    ["a renegotiation after each request", "portable", { tls: TLS_1_2, renegotiates: true }],
    ["a firewall that drops long hellos", "portable", { dropsLongHellos: true }],
    ["chunked replies", "portable", { chunked: true }],
  ])("with %s is served by the %s transport", async ([, transport, cdn]) => {
    const digests = digestsOf({ "model.bin": BODY });
    expect(await pullFrom(cdn)).toMatchObject({ last: { event: "done", transport }, faults: [], digests });
  });

  test.for(["expired", "no CA"] as const)("whose issuer is trusted but %s is refused", async (trusted) => {
    const { last, digests } = await pullFrom({ trusted });
    expect([last.event, digests]).toEqual(["error", {}]);
    expect(last.message).toMatch(/certificate/);
  });
});
