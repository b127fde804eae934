import { expect } from "vitest";
import { noise } from "../../support/files.ts";
import { type Model, scenario, until } from "./stage.ts";

const smallFiles = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.txt`, noise(1000, n)]));
/** One for the API calls, and six for files. */
const EARLY = 7;

/** Starts a pull, and holds its listing until the connections for its files are open. */
async function listing(model: Model, options = {}) {
  const { release } = model.traffic.hold({ route: "tree" });
  const run = model.start([], options);
  await model.traffic.until(() => model.traffic.connections.total >= EARLY);
  return { run, release };
}

scenario("files come over the connections that were opened during the listing", async (stage) => {
  const model = await stage.model(smallFiles(6), { tls: true });
  const { run, release } = await listing(model);
  release();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(ended.faults).toEqual([]);
  if (ended.events("retry").length === 0) expect(model.traffic.connections.total).toBe(EARLY);
});

scenario("one that the server drops at its first request is dialled again, without a back-off", async (stage) => {
  const model = await stage.model(smallFiles(6), { tls: true });
  const { run, release } = await listing(model);
  model.traffic.fault(({ route, connection }) => route === "resolve" && connection <= EARLY, { cut: "close" });
  release();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(model.traffic.connections.total).toBeGreaterThan(EARLY);
  expect(ended.faults).toEqual([]);
});

scenario("those that find no use are closed", async (stage) => {
  const model = await stage.model(smallFiles(1), { tls: true });
  const { run, release } = await listing(model, { realClock: true });
  await model.traffic.until(() => model.traffic.connections.open <= 1);
  expect(run.child.exitCode).toBe(null);
  release();
  model.expectWhole(await run.ended);
});

scenario("none is opened under a limit on connections", async (stage) => {
  const model = await stage.model(smallFiles(20), { tls: true });
  const ended = await model.pull(["--connections", "2"]);
  model.expectWhole(ended);
  if (ended.events("retry").length === 0) expect(model.traffic.connections.total).toBeLessThanOrEqual(3);
});

scenario("where the server takes no more connections, files go on over those that it has taken", async (stage) => {
  const model = await stage.model(smallFiles(8), { tls: true });
  const { run, release } = await listing(model);
  // The others are dropped only once the early ones have nothing left to do.
  const served = until(() => run.events("file").length >= 6);
  model.traffic.fault(({ connection }) => connection > EARLY, { until: served, cut: "close" }, 6);
  release();
  const ended = await run.ended;
  model.expectWhole(ended);
  if (ended.faults.length < ended.events("retry").length) return;
  expect(ended.faults.length, "each of the other two files fails once at most").toBeLessThanOrEqual(2);
});
