import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { MiB, noise } from "../../support/files.ts";
import { cannotMount } from "./mounts.ts";
import { FILES, onVolume, partialsIn, scenario, stalledAt, stateOf, until, WEIGHTS } from "./stage.ts";

const NEXT = { "config.json": '{"layers":3}', "model.bin": noise(WEIGHTS.length, "next") };

scenario("many processes make one download, all succeed, and those that wait say for whom", async (stage) => {
  const model = await stage.model();
  const hold = model.traffic.hold("model.bin");
  const runs = Array.from({ length: 5 }, () => model.start());
  await until(() => runs.filter((run) => run.said("waiting")).length === 4);
  const holder = runs.find((run) => !run.said("waiting"));
  hold.release();
  const ended = await Promise.all(runs.map((run) => run.ended));
  for (const run of ended) model.expectWhole(run);
  expect(ended.reduce((sum, { last }) => sum + last.bytesDownloaded, 0)).toBe(ended[0].last.bytesTotal);
  for (const run of runs) if (run !== holder) expect(run.said("waiting")).toContain(`process ${holder?.child.pid} on`);
  expect(readdirSync(stateOf(model.to, "leases"))).toEqual([]);
});

scenario("a waiter goes on from where a killed holder was", async (stage) => {
  const model = await stage.model();
  const { run, release } = await stalledAt(model, 7 * MiB);
  const waiters = [model.start(), model.start()];
  await until(() => waiters.every((waiter) => waiter.said("waiting")));
  await run.kill();
  release();
  const ended = await Promise.all(waiters.map((waiter) => waiter.ended));
  for (const each of ended) model.expectWhole(each);
  expect(ended[0].last.bytesDownloaded + ended[1].last.bytesDownloaded).toBeLessThan(5 * MiB + 1024);
});

describe.skipIf(cannotMount("the test of containers"))("in containers, where every process has PID 1", () => {
  scenario("a dead holder is replaced, and its bytes are used", async (stage) => {
    const container = { under: ["unshare", "-pf", "--mount-proc", "--kill-child"] };
    const model = await stage.model();
    const { run, release } = await stalledAt(model, 7 * MiB, [], container);
    await run.kill();
    release();
    const next = await model.pull([], container);
    model.expectWhole(next);
    expect(next.last.bytesDownloaded).toBeLessThan(5 * MiB + 1024);
    expect(partialsIn(model.to)).toEqual([]);
  });
});

scenario("a frozen holder that wakes after a takeover cannot write to the published file", async (stage) => {
  const model = await stage.model();
  // Wrong bytes are waiting in its sockets when it wakes.
  let wake = () => {};
  const woken = new Promise<void>((resolve) => {
    wake = resolve;
  });
  const mend = model.traffic.onRequest(({ download, file, offset }) =>
    download && file === "model.bin" ? { after: MiB, until: woken, flip: offset + MiB } : undefined,
  );
  const frozen = model.start(["--verify", "size"]);
  await until(() => frozen.events("progress").at(-1)?.bytesDone >= MiB);
  frozen.child.kill("SIGSTOP");
  mend();
  model.expectWhole(await model.pull());
  const { ino, mtimeMs } = statSync(join(model.to, "model.bin"));
  wake();
  frozen.child.kill("SIGCONT");
  model.expectWhole(await frozen.ended);
  expect(statSync(join(model.to, "model.bin"))).toMatchObject({ ino, mtimeMs });
});

scenario("a holder that froze on the point of publishing does not undo a newer revision", async (stage) => {
  const model = await stage.model();
  const frozenMark = join(stage.folder(), "frozen");
  const frozen = model.start([], onVolume({ freezeBefore: join(model.to, "model.bin"), frozenMark }));
  await until(() => existsSync(frozenMark));
  const newer = model.repo.commit(NEXT);
  model.expectWhole(await model.pull(), NEXT);
  frozen.child.kill("SIGCONT");
  const ended = await frozen.ended;
  model.expectWhole(ended, NEXT);
  expect(ended.last.models[0].revision).toBe(newer);
  expect(JSON.parse(readFileSync(stateOf(model.to, "records", "tree.json"), "utf8")).revision).toBe(newer);
});

scenario("a process that was frozen for longer than retry_for does not blame the source", async (stage) => {
  const model = await stage.model();
  const { run, release } = await stalledAt(
    model,
    5 * MiB,
    ["--retry-for", "15s"],
    onVolume({ freezeAtLogged: 5 * MiB }),
  );
  const frozenAt = Date.now();
  await model.hub.stop();
  release();
  await until(() => Date.now() - frozenAt > 15_000);
  await model.hub.restart();
  run.child.kill("SIGCONT");
  model.expectWhole(await run.ended);
});

scenario("a dead lease that the volume does not remove is an error, not a hang", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  model.expectWhole(await model.pull([], onVolume({ leaseStays: true })));
  model.repo.commit(NEXT);
  const run = await model.pull([], onVolume({ leaseStays: true }));
  expect(run).toMatchObject({ code: 6, last: { message: expect.stringContaining("does not remove it") } });
});

for (const [name, quirks] of Object.entries({
  "no process sees another's lease": { privateLeases: true },
  "an exclusive create always succeeds": { noExclusiveCreate: true },
})) {
  scenario(`where ${name}, all succeed with the right files, in a first pull and in an update`, async (stage) => {
    const model = await stage.model(FILES, { link: { rate: 20 * MiB } });
    for (const files of [FILES, NEXT]) {
      model.repo.commit(files);
      const runs = await Promise.all([1, 2, 3].map(() => model.pull([], onVolume(quirks))));
      for (const run of runs) model.expectWhole(run, files);
    }
    expect((await model.verify()).code).toBe(0);
  });
}
