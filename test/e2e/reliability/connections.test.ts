import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { MiB, noise } from "../../support/files.ts";
import type { Logged } from "../../support/origin/traffic.ts";
import { FILES, scenario, WEIGHTS } from "./stage.ts";

for (const cut of ["reset", "close", "stall", "trickle", "end"] as const) {
  scenario(`a range that is cut by "${cut}" goes on from the byte it reached`, async (stage) => {
    const model = await stage.model();
    // A reply in chunks is asked for twice: the direct reader declines it.
    const times = cut === "end" ? 2 : 1;
    model.traffic.fault({ file: "model.bin", download: true, offset: 0 }, { cut, after: 1_000_000 }, times);
    const run = await model.pull();
    model.expectWhole(run);
    expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
    // A reset may take with it what the client had not read yet.
    if (cut === "reset") return;
    const [broken, ...others] = model.traffic
      .find("model.bin")
      .sort((a, b) => a.offset - b.offset)
      .slice(times - 1);
    expect(others[0].offset).toBeGreaterThan(0);
    expect(others[0].offset).toBeLessThanOrEqual(broken.sent);
    if (cut !== "end") expect(others[0].connection).not.toBe(broken.connection);
  });
}

scenario("a server that never answers a request is asked again", async (stage) => {
  const model = await stage.model();
  model.traffic.fault("config.json", { cut: "stall" }, 1);
  const run = await model.pull();
  model.expectWhole(run);
  expect(run.said("retry")).toMatch(/config\.json: the connection to .* stalled for/);
});

for (const flags of [[], ["--limit-rate", "20MB/s"], ["--connections", "1"]]) {
  scenario(`a crawling connection with no sibling to compare with is replaced [${flags.join(" ")}]`, async (stage) => {
    const model = await stage.model({ "small.bin": noise(3 * MiB) });
    model.traffic.fault({ download: true, offset: 0 }, { cut: "trickle", after: 0, rate: 8000 });
    model.expectWhole(await model.pull(flags));
    expect(model.traffic.find("small.bin").at(-1)?.offset).toBeGreaterThan(0);
  });
}

scenario("the range of a slow connection is taken over by the others", async (stage) => {
  const model = await stage.model();
  model.traffic.fault("model.bin", { cut: "trickle", after: 0, rate: 120_000 }, 1);
  model.expectWhole(await model.pull());
  const [slow] = model.traffic.find("model.bin");
  expect(slow.sent).toBeLessThan(slow.length);
});

scenario("progress is never timed out, though every connection breaks after a few bytes", async (stage) => {
  const model = await stage.model(FILES, { link: { requestMs: 400 } });
  const mend = model.traffic.fault("model.bin", { cut: "close", after: 5000 });
  const run = model.start(["--retry-for", "10s"]);
  await model.traffic.untilSent(1, "model.bin");
  await sleep(13_000);
  expect(model.traffic.sent("model.bin")).toBeLessThan(WEIGHTS.length);
  mend();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(ended.last.bytesDownloaded).toBe(ended.last.bytesTotal);
});

scenario("a broken server behind a load balancer is not asked again on the same connection", async (stage) => {
  const model = await stage.model({ "small.bin": noise(MiB) });
  let broken: number | undefined;
  model.traffic.onRequest(({ download, connection }) => {
    if (download) broken ??= connection;
    return download && connection === broken ? { status: 502 } : undefined;
  });
  model.expectWhole(await model.pull());
  expect(model.traffic.find("small.bin").map(({ status }) => status)).toEqual([502, 200]);
});

scenario("--connections bounds the connections that carry files", async (stage) => {
  const model = await stage.model({ "a.bin": WEIGHTS, "b.bin": noise(9 * MiB) }, { link: { requestMs: 20 } });
  const two = model.traffic.untilAsked({ download: true }, 2);
  const moments: Logged[][] = [];
  model.traffic.onRequest(({ download }) => {
    moments.push(model.traffic.find({ download: true, done: false }));
    return download ? { until: two } : undefined;
  });
  model.expectWhole(await model.pull(["--connections", "2"]));
  // The server learns late that a connection was dropped, so only the replies that ran to their end count.
  const carrying = (open: Logged[]) => new Set(open.filter((r) => r.sent === r.length).map((r) => r.connection)).size;
  expect(Math.max(...moments.map(carrying))).toBeLessThanOrEqual(2);
  expect(moments.some((open) => open.length === 2)).toBe(true);
});

// These two bound the rate from above, which no load on the machine can upset.
scenario("--limit-rate holds over all connections and threads", async (stage) => {
  const model = await stage.model(FILES, { tls: true });
  const run = await model.pull(["--limit-rate", "3MB/s"], { realClock: true });
  model.expectWhole(run);
  expect(run.last.bytesTotal / run.last.seconds).toBeLessThan(3.3e6);
});

scenario("--limit-rate holds for many small files, and is not taken for a stall", async (stage) => {
  const files = Object.fromEntries(Array.from({ length: 32 }, (_, n) => [`${n}.txt`, noise(50_000, n)]));
  const model = await stage.model(files);
  const delays = monitorEventLoopDelay();
  delays.enable();
  const run = await model.pull(["--limit-rate", "120kB/s"], { realClock: true });
  delays.disable();
  model.expectWhole(run);
  // The last reads of 16 connections are not waited for.
  expect(run.last.seconds).toBeGreaterThan((16 * 50_000) / 120_000 - 0.5);
  // Where the server itself stood still for a second, a stall may be a true one.
  expect(delays.max > 1e9 ? run.faults : run.events("retry")).toEqual([]);
});

scenario("--timeout ends a run that still makes progress, and the next run goes on from there", async (stage) => {
  const model = await stage.model(FILES, { link: { rate: MiB } });
  const { release } = model.traffic.holdFrom(11 * MiB, "model.bin");
  const first = await model.pull(["--timeout", "9s"], { realClock: true });
  expect(first).toMatchObject({ code: 1, last: { code: "UNAVAILABLE", message: expect.stringContaining("timeout") } });
  release();
  model.hub.link.shape = {};
  const second = await model.pull();
  model.expectWhole(second);
  expect(second.last.bytesReused).toBeGreaterThanOrEqual(first.events("progress").at(-1)?.bytesDone ?? 0);
});
