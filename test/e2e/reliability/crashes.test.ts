import { appendFileSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { digestsIn, digestsOf, MiB, noise, writeTree } from "../../support/files.ts";
import {
  copyFolder,
  FILES,
  lastCheckpoint,
  loggedBytes,
  loggedPartial,
  onVolume,
  partialsIn,
  scenario,
  stalledAt,
  stateOf,
  until,
  WEIGHTS,
} from "./stage.ts";

const HELD = 7 * MiB;
const REST = WEIGHTS.length - HELD + 1024;

/** Makes the record one that was written before the machine last started. */
function reboot(to: string): void {
  const record = stateOf(to, "records", "tree.json");
  const text = readFileSync(record, "utf8");
  const { unsyncedBoot } = JSON.parse(text).files[0].seal;
  writeFileSync(record, text.replaceAll(unsyncedBoot, "an earlier boot"));
}

/** Changes bytes as a power cut does, leaving the file's length and time alone. */
function lose(path: string, start: number, end: number): void {
  const { atimeMs, mtimeMs } = statSync(path);
  writeFileSync(path, readFileSync(path).fill(0, start, end));
  utimesSync(path, atimeMs / 1000, mtimeMs / 1000);
}

for (const [signal, code] of [
  ["SIGKILL", null],
  ["SIGTERM", 143],
  ["SIGINT", 130],
] as const) {
  scenario(`after ${signal} no unfinished file has a name, and the next run fetches only the rest`, async (stage) => {
    const model = await stage.model();
    const { run, release } = await stalledAt(model, HELD);
    expect((await run.kill(signal)).code).toBe(code);
    release();
    expect(digestsIn(model.to)).not.toHaveProperty(["model.bin"]);
    const next = await model.pull();
    model.expectWhole(next);
    expect(next.last.bytesDownloaded).toBeLessThanOrEqual(REST);
    expect(partialsIn(model.to)).toEqual([]);
  });
}

scenario("a kill in full flow loses no byte that was reported a second earlier", async (stage) => {
  const model = await stage.model(FILES, { link: { rate: 2 * MiB } });
  const { release } = model.traffic.holdFrom(11 * MiB, "model.bin");
  const run = model.start();
  const reported = () => run.events("progress").map(({ bytesDone }) => bytesDone);
  await until(() => reported().at(-1) > 6 * MiB);
  await run.kill();
  release();
  model.hub.link.shape = {};
  const next = await model.pull();
  model.expectWhole(next);
  // Progress is reported five times a second.
  expect(next.last.bytesReused).toBeGreaterThanOrEqual(Math.max(1, [...new Set(reported())].at(-6) ?? 0));
});

scenario("a kill at any step of resuming and publishing costs none of the bytes that were there", async (stage) => {
  const model = await stage.model({ "model.bin": WEIGHTS });
  const { run, release } = await stalledAt(model, HELD);
  await run.kill();
  await model.traffic.until(() => model.traffic.connections.open === 0);
  release();
  rmSync(stateOf(model.to, "leases", "tree"));
  const saved = stage.folder();
  await copyFolder(model.to, saved);
  let step = 1;
  for (; ; step++) {
    await copyFolder(saved, model.to);
    model.traffic.clear();
    if ((await model.pull([], onVolume({ killAtChange: step }))).code === 0) break;
    // Every step lies before the download or after it.
    const missing = model.traffic.find().length === 0 ? WEIGHTS.length - HELD : 0;
    const next = await model.pull();
    model.expectWhole(next);
    const askedAgain = model.traffic.find().filter(({ offset }) => offset < HELD);
    expect([askedAgain, next.last.bytesDownloaded], `killed at step ${step}`).toEqual([[], missing]);
  }
  expect(step).toBeGreaterThan(4);
});

scenario("after a power cut the flushed ranges are kept, and the others are fetched again", async (stage) => {
  const model = await stage.model();
  const { run, release } = await stalledAt(model, HELD);
  await until(() => loggedBytes(model.to, "synced") === HELD);
  await run.kill();
  release();
  // The log claims the whole file for the boot that ended. The disk has only what was flushed, and a torn line.
  const [log] = partialsIn(model.to, ".log");
  const last = lastCheckpoint(log);
  const line = {
    ...last,
    boot: "an earlier boot",
    owner: { ...last.owner, realm: "gone" },
    written: [[0, WEIGHTS.length]],
  };
  appendFileSync(log, `\n${JSON.stringify(line)}\n{"format":1,"wri\0\0\0`);
  const lease = stateOf(model.to, "leases", "tree");
  writeFileSync(lease, "");
  const next = await model.pull(["--verify", "size"]);
  model.expectWhole(next);
  expect(next.last.bytesDownloaded).toBeLessThanOrEqual(REST);
  expect(partialsIn(model.to)).toEqual([]);
});

scenario("a disk that lost flushed bytes is caught by the checksum", async (stage) => {
  const model = await stage.model();
  const { run, release } = await stalledAt(model, HELD);
  await run.kill();
  release();
  lose(loggedPartial(model.to), 0, WEIGHTS.length);
  model.expectWhole(await model.pull());
});

scenario(
  "after a power cut a finished file that was not flushed is hashed, and only what it lost is fetched",
  async (stage) => {
    const model = await stage.model();
    await model.pull();
    lose(join(model.to, "model.bin"), MiB, 2 * MiB);
    reboot(model.to);
    expect((await model.pull(["--offline"])).code).toBe(1);
    const next = await model.pull();
    model.expectWhole(next);
    expect(next.last.bytesDownloaded).toBe(MiB);
  },
);

scenario("a power cut that also took the record costs only the pages that were lost", async (stage) => {
  const model = await stage.model();
  await model.pull();
  lose(join(model.to, "model.bin"), 9 * MiB + 4096, 9 * MiB + 8192);
  lose(join(model.to, "model.bin"), 11 * MiB, WEIGHTS.length);
  writeFileSync(stateOf(model.to, "records", "tree.json"), "");
  const next = await model.pull();
  model.expectWhole(next);
  expect(next.last).toMatchObject({ bytesDownloaded: 2 * MiB, bytesReused: 10 * MiB + FILES["config.json"].length });
  expect(partialsIn(model.to)).toEqual([]);
});

scenario("another file that only looks as if a power cut had struck it lends no byte to ours", async (stage) => {
  const model = await stage.model();
  writeTree(model.to, { "model.bin": noise(WEIGHTS.length, "other").fill(0, 0, MiB) });
  const run = await model.pull();
  model.expectWhole(run);
  expect(run.last.bytesReused).toBe(0);
});

scenario("the guesses of a killed mend are checked even by a run with --verify size", async (stage) => {
  const model = await stage.model();
  writeTree(model.to, { "model.bin": noise(WEIGHTS.length, "other").fill(0, 0, MiB) });
  const hold = model.traffic.hold("model.bin");
  const mending = model.start();
  await hold.reached;
  await until(() => loggedBytes(model.to) > 0);
  await mending.kill();
  hold.release();
  model.expectWhole(await model.pull(["--verify", "size"]));
});

scenario("after a clean reboot the files are hashed once, without a request", async (stage) => {
  const model = await stage.model();
  await model.pull();
  reboot(model.to);
  model.traffic.clear();
  model.expectWhole(await model.pull(["--offline"]));
  expect(model.traffic.requests).toEqual([]);
  expect(readFileSync(stateOf(model.to, "records", "tree.json"), "utf8")).not.toContain("unsyncedBoot");
});

scenario("with --sync no file is left to be hashed after a reboot", async (stage) => {
  const model = await stage.model();
  model.expectWhole(await model.pull(["--sync"]));
  expect(readFileSync(stateOf(model.to, "records", "tree.json"), "utf8")).not.toContain("unsyncedBoot");
});

scenario("a record that a crash has emptied costs a hash and no download", async (stage) => {
  const model = await stage.model();
  await model.pull();
  writeFileSync(stateOf(model.to, "records", "tree.json"), "\0\0\0");
  const next = await model.pull();
  expect(digestsIn(model.to)).toEqual(digestsOf(FILES));
  expect(next.last).toMatchObject({ event: "done", bytesDownloaded: 0 });
});
