import { expect } from "vitest";
import { noise } from "../../support/files.ts";
import { type Model, scenario } from "./stage.ts";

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
