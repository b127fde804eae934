import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { isStall } from "../../support/cli.ts";
import { digestsIn, MiB, noise, writeTree } from "../../support/files.ts";
import { SIGNATURE_MARK } from "../../support/hub/hub.ts";
import { cannotMount } from "./mounts.ts";
import { breakAt, FILES, loggedBytes, scenario, stalledAt, until } from "./stage.ts";

const RESOLVES = { route: "resolve", file: "model.bin" };

// A few at a time: many failures in a row are an outage, which is announced once.
for (const statuses of [
  [408, 429, 500],
  [502, 503],
  [504, 520],
]) {
  scenario(`the passing statuses ${statuses.join(", ")} are retried, and named`, async (stage) => {
    const model = await stage.model(Object.fromEntries(statuses.map((status) => [`${status}.json`, `${status}`])));
    for (const status of statuses) model.traffic.fault(`${status}.json`, { status, body: "<html>Oops</html>" }, 1);
    const run = await model.pull();
    model.expectWhole(run);
    for (const status of statuses) expect(run.said("retry")).toContain(`HTTP ${status}`);
  });
}

const WAITS = {
  "Retry-After in seconds": { "retry-after": 2 },
  "Retry-After as a date on the server's clock": {
    date: "Mon, 01 Jan 2001 00:00:00 GMT",
    "retry-after": "Mon, 01 Jan 2001 00:00:02 GMT",
  },
  RateLimit: { ratelimit: '"resolvers";r=0;t=2' },
};
for (const [name, headers] of Object.entries(WAITS)) {
  scenario(`${name} is obeyed and announced`, async (stage) => {
    const model = await stage.model({ "config.json": "{}" });
    const times: number[] = [];
    const started = model.start();
    model.traffic.onRequest(({ download }) => {
      if (download) times.push(performance.now());
      return download && !started.said("retry").includes("HTTP 429") ? { status: 429, headers } : undefined;
    });
    const run = await started.ended;
    model.expectWhole(run);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(2000);
    const stalls = run.events("retry").length - run.faults.length;
    expect(times.length).toBeLessThanOrEqual(2 + stalls);
    expect(run.said("retry")).toMatch(/limiting our request rate \(HTTP 429\)\. Trying again in 2/);
  });
}

scenario("a wait that is longer than retry_for fails at once, and says so", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  model.traffic.fault("config.json", { status: 429, headers: { "retry-after": 3600 } });
  const run = await model.pull();
  expect(run).toMatchObject({ code: 1, last: { message: expect.stringContaining("asks for a wait of 1h") } });
  expect(model.traffic.find("config.json")).toHaveLength(1);
});

scenario("an outage in mid-download is waited out, and no byte is fetched twice", async (stage) => {
  const model = await stage.model();
  const { run, release } = await stalledAt(model, 5 * MiB);
  await model.hub.stop();
  release();
  await until(() => run.said("retry").includes("ECONNREFUSED"));
  await model.hub.restart();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(ended.last.bytesDownloaded).toBe(ended.last.bytesTotal);
});

scenario(
  "a source that stays down is given up after retry_for, with few requests and the progress kept",
  async (stage) => {
    const model = await stage.model();
    breakAt(model, MiB);
    model.traffic.fault((request) => request.download && request.offset >= MiB, { status: 503 });
    const run = await model.pull(["--retry-for", "8s", "--connections", "6"]);
    expect(run).toMatchObject({ code: 1, last: { message: expect.stringContaining("No progress for 8s") } });
    // The cause that is named is the last attempt's.
    if (isStall(run.last.message)) await until(() => model.traffic.abandoned > 0);
    else expect(run.last.message).toContain("HTTP 503");
    expect(model.traffic.find({ status: 503 }).length).toBeLessThan(60);
    expect(digestsIn(model.to)).not.toHaveProperty(["model.bin"]);
    expect(loggedBytes(model.to)).toBe(MiB);
  },
);

scenario("an API call that is asked to wait for longer than retry_for fails at once too", async (stage) => {
  const model = await stage.model();
  model.traffic.fault(() => true, { status: 429, headers: { "retry-after": "7200" } });
  const run = await model.pull(["--retry-for", "1h"]);
  expect(run).toMatchObject({ code: 1, last: { message: expect.stringContaining("asks for a wait of") } });
});

describe.skipIf(cannotMount("the test of DNS failures"))("with a resolver that reads only a hosts file", () => {
  scenario("a name that does not resolve for a while is waited for", async (stage) => {
    const model = await stage.model();
    model.hub.redirectTo(model.hub.cdnUrl.replace("127.0.0.1", "cdn.test"));
    const etc = writeTree(stage.folder(), { hosts: "", "nsswitch.conf": "hosts: files\n" });
    const script = 'for f in hosts nsswitch.conf; do mount --bind "$0/$f" "/etc/$f" || exit; done; exec "$@"';
    const run = model.start([], { under: ["unshare", "-m", "sh", "-c", script, etc] });
    await until(() => /ENOTFOUND cdn\.test/.test(run.said("retry")));
    appendFileSync(join(etc, "hosts"), "127.0.0.1 cdn.test\n");
    model.expectWhole(await run.ended);
  });
});

for (const [status, code] of [
  [401, 3],
  [404, 4],
]) {
  scenario(`a file that is refused with ${status} fails at once`, async (stage) => {
    const model = await stage.model({ "config.json": "{}" });
    model.traffic.fault("config.json", { status });
    const run = await model.pull();
    expect([run.code, run.faults]).toEqual([code, []]);
    expect(model.traffic.find("config.json")).toHaveLength(2);
  });
}

scenario("a signed URL is resolved without Range, and once more for all ranges when it expires", async (stage) => {
  const model = await stage.model({ "model.bin": noise(24 * MiB) }, { rangeBound: true });
  breakAt(model, 1.5 * MiB);
  const hold = model.traffic.holdAfter(MiB);
  const run = model.start(["--connections", "3"]);
  await hold.reached;
  model.hub.expireUrls();
  hold.release();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(model.traffic.find({ status: 403 }).length).toBeGreaterThan(0);
  expect(model.traffic.find(RESOLVES).map(({ range }) => range)).toEqual([undefined, undefined]);
  expect(ended.output).not.toContain(SIGNATURE_MARK);
});

scenario("a URL that expires again and again is renewed as long as bytes come", async (stage) => {
  const model = await stage.model();
  model.traffic.fault("model.bin", { cut: "close", after: MiB });
  model.traffic.until(() => void (model.traffic.requests.at(-1)?.status === 206 && model.hub.expireUrls()));
  const run = await model.pull(["--connections", "1"]);
  model.expectWhole(run);
  expect(model.traffic.find(RESOLVES).length).toBeGreaterThan(6);
  expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
});

scenario("a few stray 403s from a CDN that has been serving the file do not end the pull", async (stage) => {
  const model = await stage.model();
  breakAt(model, MiB);
  model.traffic.fault((request) => request.download && request.offset > 0, { status: 403 }, 3);
  model.expectWhole(await model.pull(["--connections", "1"]));
  expect(model.traffic.find({ status: 403 })).toHaveLength(3);
});

scenario("a CDN that goes on refusing ends the pull, and the signature is not shown", async (stage) => {
  const model = await stage.model(FILES);
  breakAt(model, MiB);
  model.traffic.fault((request) => request.download && request.offset > 0, { status: 403 });
  const run = await model.pull(["--connections", "1", "--verbose"]);
  expect(run.last.message).toContain("403");
  expect(model.traffic.find({ status: 403 })).toHaveLength(5);
  expect(run.output).not.toContain(SIGNATURE_MARK);
});
