import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { digestsIn, digestsOf, MiB, noise } from "../../support/files.ts";
import { virtualContent } from "../../support/origin/content.ts";
import { fileReply } from "../../support/origin/reply.ts";
import { cannotMount, smallDisk } from "./mounts.ts";
import { FILES, loggedBytes, onVolume, scenario, stalledAt, until, WEIGHTS } from "./stage.ts";

const FIGURES = /not enough space in .*\((\d+) bytes\) needed.*\((\d+) bytes\) free/;

describe.skipIf(cannotMount("the tests of full and read-only disks"))("on a small disk", () => {
  scenario(
    "a model that does not fit is refused before any download, with the bytes needed and free",
    async (stage) => {
      const model = await stage.model(FILES, { to: (await smallDisk(stage, 8)).path });
      const run = await model.pull();
      expect(run.code).toBe(6);
      const [, needed, free] = FIGURES.exec(run.last.message) ?? [];
      expect(Number(needed)).toBe(WEIGHTS.length + FILES["config.json"].length);
      expect(Number(free) / MiB).toBeCloseTo(8, 1);
      expect(model.traffic.find()).toEqual([]);
    },
  );

  scenario("a disk that fills in mid-download exits with 6, and loses nothing", async (stage) => {
    const disk = await smallDisk(stage, 16);
    const model = await stage.model({ "model.bin": WEIGHTS }, { to: join(disk.path, "model") });
    const hold = model.traffic.hold("model.bin");
    const run = model.start();
    await hold.reached;
    writeFileSync(join(disk.path, "other"), Buffer.alloc(9 * MiB));
    hold.release();
    const ended = await run.ended;
    expect(ended).toMatchObject({ code: 6, last: { code: "DISK", message: expect.stringMatching(FIGURES) } });
    expect(digestsIn(model.to)).toEqual({});
    expect(loggedBytes(model.to)).toBeGreaterThan(6.9 * MiB);
    expect((await model.pull()).code).toBe(6);
    rmSync(join(disk.path, "other"));
    const next = await model.pull();
    model.expectWhole(next);
    expect(next.last.bytesDownloaded).toBeLessThan(5.1 * MiB);
  });

  scenario("what an earlier run left counts towards the space that is needed", async (stage) => {
    const model = await stage.model(FILES, { to: (await smallDisk(stage, 13)).path });
    const { run, release } = await stalledAt(model, 7 * MiB);
    await run.kill();
    release();
    model.expectWhole(await model.pull());
  });

  scenario("an update that does not fit beside the previous revision leaves that whole", async (stage) => {
    const model = await stage.model(FILES, { to: (await smallDisk(stage, 16)).path });
    await model.pull();
    model.repo.commit({ "config.json": "new", "model.bin": noise(8 * MiB) });
    expect((await model.pull()).code).toBe(6);
    expect(digestsIn(model.to)).toEqual(digestsOf(FILES));
  });

  scenario("a read-only folder serves the model that it holds, and refuses any other with 6", async (stage) => {
    const disk = await smallDisk(stage, 32);
    const model = await stage.model(FILES, { to: disk.path });
    await model.pull();
    await disk.remount("ro");
    model.expectWhole(await model.pull());
    model.expectWhole(await model.verify());
    model.repo.commit({ "config.json": "new" });
    model.traffic.clear();
    expect(await model.pull()).toMatchObject({ code: 6, last: { message: expect.stringContaining("read-only") } });
    expect(model.traffic.find()).toEqual([]);
  });
});

scenario("a volume that turns bytes down only when they are flushed gets no file", async (stage) => {
  const model = await stage.model();
  const run = await model.pull(["--sync"], onVolume({ flushFails: true }));
  expect(run).toMatchObject({ code: 6, last: { message: expect.stringContaining("EDQUOT") } });
  expect(digestsIn(model.to)).toEqual({});
});

scenario("a volume that gives renamed files a new time still starts warm", async (stage) => {
  const model = await stage.model();
  model.expectWhole(await model.pull([], onVolume({ renameTouches: true })));
  model.traffic.clear();
  model.expectWhole(await model.pull());
  expect(model.traffic.find({ route: "tree" })).toEqual([]);
});

for (const ignoreRange of [false, true]) {
  scenario(`a download in ${ignoreRange ? "one stream" : "ranges"} waits for a disk that is behind`, async (stage) => {
    const content = virtualContent(240 * MiB);
    const origin = await stage.origin((request) => fileReply(request, content, { etag: '"1"' }, { ignoreRange }));
    const [to, flushWaitsFor] = [stage.folder(), join(stage.folder(), "go")];
    const flags = ["--verify", "size", "--limit-rate", "80MB/s"];
    const pull = (to: string, flushWaitsFor: string) =>
      stage.start(["pull", `${origin.url}/model.bin`, "--to", to, ...flags], onVolume({ flushWaitsFor }));
    const run = pull(to, flushWaitsFor);
    const bytesDone = () => run.events("progress").at(-1)?.bytesDone ?? 0;
    await until(() => bytesDone() >= 64 * MiB);
    // The clock is the same pull onto a disk that keeps up. While that fetches all 240 MiB under the same load, a
    // download that did not wait would fetch far more than the 96 MiB that take it past the bound.
    const control = await pull(stage.folder(), stage.folder()).ended;
    expect(control.last).toMatchObject({ event: "done", bytesDownloaded: content.size });
    expect(bytesDone()).toBeLessThan(160 * MiB);
    writeFileSync(flushWaitsFor, "");
    expect((await run.ended).last).toMatchObject({ event: "done", bytesDownloaded: content.size });
    expect(existsSync(join(to, "model.bin"))).toBe(true);
  });
}
