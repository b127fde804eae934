import { declareSource, loadSettings } from "@weightlift/core";
import { expect, test } from "vitest";
import { scratch } from "../../../../test/support/files.ts";
import { fileReply } from "../../../../test/support/origin/reply.ts";
import { testOrigin } from "../../../../test/support/origin/test-origin.ts";
import { Metrics } from "../metrics.ts";
import { Jobs } from "./jobs.ts";

test("a request that comes while the same job is being cancelled gets a job of its own", async () => {
  const origin = await testOrigin((request) => fileReply(request, "bytes"));
  origin.traffic.hold(() => true);
  const store = scratch();
  const settings = { ...(await loadSettings({})), store };
  const ignore = () => {};
  const jobs = new Jobs({
    ...{ store, settings: () => settings, makeRoom: async () => false, onEnd: ignore, onIdle: ignore },
    log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    metrics: new Metrics(() => expect.unreachable()),
  });
  const model = declareSource(`${origin.url}/a.bin`, { to: "/" });
  const first = jobs.submit(model, "preload");
  const cancelled = first.cancel();
  const second = jobs.submit(model, "client");
  expect(second).not.toBe(first);
  await cancelled;
  expect([first.state, jobs.submit(model, "client")]).toEqual(["cancelled", second]);
  await jobs.stop();
});
