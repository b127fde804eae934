// The mirrors here never close an idle connection, so a pull that waits behind one of its own can only stall.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startDaemon } from "../../support/daemon.ts";
import { MiB, noise, type Tree } from "../../support/files.ts";
import type { HubOptions } from "../../support/hub/hub.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { frontHub } from "../../support/queueing-front.ts";
import { type Ended, type Stage, scenario } from "./stage.ts";

const filesOf = (count: number, size: number, ending: string): Tree =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.${ending}`, noise(size, n)]));
/** Their names put them on the CDN, unless the Hub is a mirror that serves everything itself. */
const TINY = filesOf(40, 1000, "bin");
const LARGE = filesOf(3, 6 * MiB, "bin");

async function queueingMirror(stage: Stage, files: Tree, limit: number, options: HubOptions) {
  const model = await stage.model(files, options);
  const front = await frontHub(model.hub, { limit, idleMs: 0 });
  stage.defer(front.close);
  const delays = monitorEventLoopDelay();
  delays.enable();
  stage.defer(() => void delays.disable());
  return {
    ...{ model, front },
    pull: (flags?: string[]) => model.pull(flags, { env: front.env }),
    expectNoRetry(run: Ended) {
      model.expectWhole(run);
      // Where the server itself stood still for a second, a stall may be a true one.
      expect(delays.max > 1e9 ? run.faults : run.events("retry")).toEqual([]);
      expect(run.events("warning")).toEqual([]);
    },
  };
}

for (const [limit, tls, mirror] of [
  [1, false, true],
  [1, true, false],
  [2, false, false],
  [2, true, true],
  [4, false, true],
  [4, true, false],
] as const) {
  const server = `${mirror ? "a mirror" : "a Hub and CDN"} with ${limit} at a time, over ${tls ? "TLS" : "HTTP"}`;

  scenario(`tiny files come without a retry from ${server}`, async (stage) => {
    const { front, pull, expectNoRetry } = await queueingMirror(stage, TINY, limit, { tls, mirror });
    expectNoRetry(await pull());
    expect(front.api.counts().queued).toBeGreaterThan(0);
  });

  scenario(`large files are located and come in ranges without a retry from ${server}`, async (stage) => {
    const { pull, expectNoRetry } = await queueingMirror(stage, LARGE, limit, { tls, mirror });
    expectNoRetry(await pull());
  });
}

scenario(
  "queued ranges are given back while the served connections stay busy for longer than a stall",
  async (stage) => {
    const files = filesOf(1, 12 * MiB, "bin");
    const link = { connectionRate: 1.5 * MiB };
    const { pull, expectNoRetry } = await queueingMirror(stage, files, 1, { mirror: true, link });
    expectNoRetry(await pull());
  },
);

scenario("a --connections above the server's limit costs no retry", async (stage) => {
  const { pull, expectNoRetry } = await queueingMirror(stage, TINY, 2, { mirror: true });
  expectNoRetry(await pull(["--connections", "8"]));
});

scenario("files that are slow to begin, beside one that is not, are still fetched side by side", async (stage) => {
  const model = await stage.model(filesOf(9, 1000, "txt"), { mirror: true });
  const slow = model.traffic.hold(({ download, file }) => download && file !== "0.txt");
  const run = model.start();
  await slow.reached;
  // By now they have been taken for queued, and given back.
  await sleep(1500);
  await model.traffic.until(() => model.traffic.find({ download: true, done: false }).length >= 8);
  slow.release();
  const ended = await run.ended;
  model.expectWhole(ended);
  expect(ended.faults).toEqual([]);
});

// This one runs after the others, because the daemon's support cleans up with whichever test began last.
test("the daemon's next job does not wait behind the idle connections of the last", async ({ onTestFinished }) => {
  const hub = await testHub({ mirror: true });
  const front = await frontHub(hub, { limit: 1, idleMs: 0 });
  onTestFinished(front.close);
  const daemon = await startDaemon([], { env: front.env });
  for (const size of [1000, 2000]) {
    const { source } = hub.addRepo(`org/${size}`, filesOf(1, size, "txt"));
    expect((await daemon.run({ source })).state).toBe("done");
  }
});
