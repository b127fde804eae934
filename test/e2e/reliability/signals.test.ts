import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { MiB } from "../../support/files.ts";
import { lastCheckpoint, loggedBytes, type Model, partialsIn, type Stage, scenario, stateOf, until } from "./stage.ts";

/** Starts `weightlift run` with the accidents that bad-timing.cjs describes. */
function startRun(stage: Stage, { repo, to, hub }: Model, accidents: Record<string, unknown>) {
  const preload = JSON.stringify(join(import.meta.dirname, "bad-timing.cjs"));
  const env = { ...hub.env, NODE_OPTIONS: `--require ${preload}`, BAD_TIMING: JSON.stringify(accidents) };
  return stage.start(["run", repo.source, "--to", to, "--json", "--", "true"], { env, realClock: true });
}

const STOPPED = { code: 143, signal: null, last: { code: "CANCELLED", message: "Stopped by SIGTERM." } };

scenario("run handles a signal that comes just as its download starts", async (stage) => {
  const model = await stage.model();
  model.traffic.hold("model.bin");
  expect(await startRun(stage, model, { signalAtFirstThread: "SIGTERM" }).ended).toMatchObject(STOPPED);
});

scenario("a pause does not use up the time that a cancelled download has to save its progress", async (stage) => {
  const model = await stage.model();
  model.traffic.holdFrom(7 * MiB, "model.bin");
  // The download has five seconds.
  const run = startRun(stage, model, { pauseAfterSigterm: 6 });
  await until(() => loggedBytes(model.to) === 7 * MiB);
  expect(await run.kill("SIGTERM")).toMatchObject(STOPPED);
  // A download that is cut off stays the owner of its bytes and of the lease.
  const checkpoint = lastCheckpoint(partialsIn(model.to, ".log")[0]);
  expect(checkpoint.written).toEqual([[0, 7 * MiB]]);
  expect(checkpoint).not.toHaveProperty("owner");
  expect(readdirSync(stateOf(model.to, "leases"))).toEqual([]);
});
