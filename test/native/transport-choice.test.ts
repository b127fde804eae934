import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type ServerOptions } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { CLI, startProcess, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { issueCertificate } from "../support/origin/certificate.ts";
import { cliWithoutAddons } from "../support/transport.ts";
import { noAddon } from "./rig.ts";

const FILES = { "config.json": "{}", "model.bin": noise(9 * MiB) };

async function served() {
  const [hub, to] = [await testHub({ tls: true }), scratch()];
  const { source } = hub.addRepo("org/name", FILES);
  const pull = async (flags: string[] = [], cli = CLI) => {
    const command = [process.execPath, cli, "pull", source, "--to", to, "--json", ...flags];
    const { code, events } = await startProcess(command, { env: hub.env }).result;
    if (code === 0) expect(digestsIn(to)).toEqual(digestsOf(FILES));
    return { exit: code, ...events.at(-1) };
  };
  return { hub, pull };
}

test("without the addon, auto is portable and native is an error that says what to do", async () => {
  const [{ pull }, cli] = [await served(), cliWithoutAddons()];
  expect(await pull(["--transport", "native"], cli)).toMatchObject({
    code: "INVALID_INPUT",
    message: expect.stringContaining("its addon does not load"),
    hint: expect.stringContaining("cargo"),
  });
  expect(await pull([], cli)).toMatchObject({ exit: 0, transport: "portable" });
});

describe.skipIf(noAddon)("the report names the transport", () => {
  test.for([
    ["auto", "native"],
    ["native", "native"],
    ["portable", "portable"],
  ])("%s is %s, and a pull that downloads nothing names none", async ([asked, transport]) => {
    const { pull } = await served();
    expect(await pull(["--transport", asked])).toMatchObject({ exit: 0, transport });
    expect(await pull(["--transport", asked])).not.toHaveProperty("transport");
  });

  const privateCa = () => {
    const { ca, cert, key, remove } = issueCertificate();
    onTestFinished(remove);
    return { ca, cert, key };
  };
  /** What most guides to a self-signed certificate make: one that is its own CA. */
  const selfSigned = () => {
    const cwd = scratch();
    const words = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost";
    execFileSync("openssl", `${words} -keyout key -out cert`.split(" "), { cwd, stdio: "pipe" });
    return { ca: join(cwd, "cert"), cert: join(cwd, "cert"), key: join(cwd, "key") };
  };
  const TLS_1_2: ServerOptions = { maxVersion: "TLSv1.2" };

  test.for([
    ["TLS 1.2", "native", privateCa, TLS_1_2, false],
    ["only ChaCha20 and P-384", "native", privateCa, { ciphers: "TLS_CHACHA20_POLY1305_SHA256", ecdhCurve: "P-384" }],
    ["only a CBC cipher", "portable", privateCa, { ...TLS_1_2, ciphers: "ECDHE-ECDSA-AES128-SHA256" }, false],
    ["a certificate that is its own CA", "portable", selfSigned, {}, false],
    ["chunked replies", "portable", privateCa, {}, true],
  ] as const)("a server with %s is served by the %s one, with no retry", async ([, transport, issue, tls, chunked]) => {
    const [{ ca, cert, key }, body, to] = [issue(), FILES["model.bin"], scratch()];
    const server = createServer({ ...tls, cert: readFileSync(cert), key: readFileSync(key) }, (_request, response) => {
      if (!chunked) response.setHeader("content-length", body.length);
      response.writeHead(200).end(body);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    const url = `https://localhost:${(server.address() as AddressInfo).port}/model.bin`;
    const { events } = await weightlift(["pull", url, "--to", to, "--json"], { env: { SSL_CERT_FILE: ca } });
    expect(events.at(-1)).toMatchObject({ event: "done", transport });
    expect(events.filter(({ event, message }) => event === "retry" && !/stalled|no answer/.test(message))).toEqual([]);
    expect(digestsIn(to)).toEqual(digestsOf({ "model.bin": body }));
  });
});
