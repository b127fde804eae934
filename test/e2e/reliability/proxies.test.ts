import { beforeAll, describe, expect } from "vitest";
import { MiB } from "../../support/files.ts";
import { installTinyproxy, startTinyproxy } from "../../support/proxy.ts";
import { lacks } from "../../support/tools.ts";
import { TRANSPORT } from "../../support/transport.ts";
import { FILES, type Stage, scenario, stalledAt, until } from "./stage.ts";

const PASSWORD = "open-sesame";
const UNTRUSTING = {
  NODE_EXTRA_CA_CERTS: undefined,
  SSL_CERT_FILE: undefined,
  REQUESTS_CA_BUNDLE: undefined,
  AWS_CA_BUNDLE: undefined,
};

describe.skipIf(lacks("apt-get", "the tests of proxies"))("through tinyproxy", () => {
  beforeAll(async () => void (await installTinyproxy()));

  async function startProxy(stage: Stage) {
    const proxy = await startTinyproxy(stage.folder(), { password: PASSWORD });
    stage.defer(() => proxy.stop());
    return proxy;
  }

  for (const [variable, tls, method] of [
    ["HTTPS_PROXY", true, "CONNECT "],
    ["http_proxy", false, "GET http://"],
  ] as const) {
    scenario(`${variable} carries the Hub's and the CDN's requests, and a broken range goes on`, async (stage) => {
      const [model, proxy] = await Promise.all([stage.model(FILES, { tls }), startProxy(stage)]);
      model.traffic.fault("model.bin", { cut: "close", after: MiB }, 2);
      const run = await model.pull(["--verbose"], { env: { [variable]: proxy.url() } });
      model.expectWhole(run);
      expect(run.last).toMatchObject({ bytesDownloaded: run.last.bytesTotal, transport: TRANSPORT });
      await proxy.stop();
      for (const url of [model.hub.url, model.hub.cdnUrl]) expect(proxy.log).toContain(method + new URL(url).host);
      const relayed = proxy.log.match(/Request \(file descriptor/g) ?? [];
      expect(model.traffic.connections.total, "none passes the proxy by").toBeLessThanOrEqual(relayed.length);
      expect(model.traffic.find(({ headers }) => "proxy-authorization" in headers)).toEqual([]);
      expect(run.output).not.toContain(PASSWORD);
    });

    scenario(`a wrong password in ${variable} fails at once, names the proxy, and is not shown`, async (stage) => {
      const [model, proxy] = await Promise.all([stage.model(FILES, { tls }), startProxy(stage)]);
      const run = await model.pull(["--retry-for", "10s"], { env: { [variable]: proxy.url("mistyped") } });
      expect(run.faults).toEqual([]);
      expect(run.code).toBe(3);
      // To a plain request tinyproxy answers 401, which cannot be told from the source's own.
      if (tls) expect(run.last.message).toMatch(/proxy/i);
      expect(run.output).not.toContain("mistyped");
    });
  }

  scenario("NO_PROXY exempts a host and port, and only that", async (stage) => {
    const [model, proxy] = await Promise.all([stage.model(FILES, { tls: true }), startProxy(stage)]);
    const [hub, cdn] = [model.hub.url, model.hub.cdnUrl].map((url) => new URL(url).host);
    model.expectWhole(await model.pull([], { env: { HTTPS_PROXY: proxy.url(), NO_PROXY: `.example.com, ${cdn}` } }));
    await proxy.stop();
    expect(proxy.log).toContain(`CONNECT ${hub}`);
    expect(proxy.log).not.toContain(`CONNECT ${cdn}`);
  });

  scenario("a proxy that restarts in mid-download is waited for", async (stage) => {
    const [model, proxy] = await Promise.all([stage.model(FILES, { tls: true }), startProxy(stage)]);
    const { run, release } = await stalledAt(model, 5 * MiB, [], { env: { HTTPS_PROXY: proxy.url() } });
    await proxy.stop();
    release();
    await until(() => run.said("retry").includes("ECONNREFUSED"));
    await proxy.start();
    const ended = await run.ended;
    model.expectWhole(ended);
    expect(ended.last.bytesDownloaded).toBe(ended.last.bytesTotal);
  });
});

for (const variable of ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE"]) {
  scenario(`a private CA in ${variable} alone is trusted by every thread`, async (stage) => {
    const model = await stage.model(FILES, { tls: true });
    const run = await model.pull([], { env: { ...UNTRUSTING, [variable]: model.hub.ca } });
    model.expectWhole(run);
    expect(run.last.transport).toBe(TRANSPORT);
  });
}

scenario("a CDN with an unknown CA is refused at once, with a hint", async (stage) => {
  const [model, other] = await Promise.all([stage.model(FILES, { tls: true }), stage.model(FILES, { tls: true })]);
  model.hub.redirectTo(other.hub.cdnUrl);
  const run = await model.pull();
  expect(run).toMatchObject({ code: 1, last: { hint: expect.stringContaining("NODE_EXTRA_CA_CERTS") } });
  expect([run.faults, other.traffic.requests]).toEqual([[], []]);
});

scenario("a password with a bare % in HF_ENDPOINT is sent as it is written", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  await model.pull([], { env: { HF_ENDPOINT: model.hub.env.HF_ENDPOINT.replace("//", "//me:100%@") } });
  expect(model.traffic.requests[0].headers.authorization).toBe(`Basic ${btoa("me:100%")}`);
});
