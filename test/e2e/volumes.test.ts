import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { blobOf, cacheSetup, FILES, released, SMALL_FILES, tiersOf, warningsOf } from "../support/cache.ts";
import { startWeightlift, weightlift } from "../support/cli.ts";
import { eventually } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, type Tree, writeTree } from "../support/files.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { hasCommand } from "../support/tools.ts";
import { cannotMount, mountSmallDisk, mountVolume } from "../support/volume.ts";

const LARGE = { "model.safetensors": noise(24 * MiB) };

async function filledCache(files: Tree = SMALL_FILES) {
  const setup = await cacheSetup("--shared-cache", files);
  await setup.pull();
  await setup.filled();
  setup.hub.traffic.clear();
  return setup;
}

type Setup = Awaited<ReturnType<typeof cacheSetup>>;

function start({ hub, repo }: Setup, flags: string[], to = scratch()) {
  const running = startWeightlift(["pull", repo.source, "--to", to, "--json", ...flags], { env: hub.env });
  const done = running.result.then((result) => {
    expect(result.code, result.stderr).toBe(0);
    return { ...result, to };
  });
  return { ...running, done };
}

describe.skipIf(cannotMount("the tests on mounted volumes"))("on a real mount", { timeout: 180_000 }, () => {
  it("a read-only store gives symlinks to what it holds, and the rest is downloaded", async () => {
    const setup = await cacheSetup("--store");
    await setup.pull();
    const { path } = await mountVolume(setup.cache, ["-r"]);
    const hit = await start(setup, ["--store", path]).done;
    expect([tiersOf(hit), warningsOf(hit)]).toEqual([["store"], ""]);
    expect(lstatSync(join(hit.to, "a.safetensors")).isSymbolicLink()).toBe(true);
    setup.repo.commit({ ...FILES, "new.txt": "new" });
    const miss = await start(setup, ["--store", path]).done;
    expect(warningsOf(miss)).toContain("cannot be written to");
    expect(digestsIn(miss.to)).toEqual(digestsOf({ ...FILES, "new.txt": "new" }));
  });

  it("a read-only shared cache is read, and a miss costs a warning", async () => {
    const setup = await filledCache();
    const { path } = await mountVolume(setup.cache, ["-r"]);
    setup.repo.commit({ ...SMALL_FILES, "new.txt": "new" });
    const result = await start(setup, ["--shared-cache", path]).done;
    expect(tiersOf(result)).toEqual(["origin", "shared_cache"]);
    expect(warningsOf(result)).toContain("cannot be written to");
  });

  it("a full shared cache costs a warning", async () => {
    const result = await start(await cacheSetup("--shared-cache"), ["--shared-cache", mountSmallDisk("1m")]).done;
    expect(warningsOf(result)).toContain("is full");
    expect(digestsIn(result.to)).toEqual(digestsOf(FILES));
  });

  it("a volume that hangs costs a warning, even for a folder that is linked into it", async () => {
    const setup = await filledCache();
    const volume = await mountVolume(setup.cache);
    const flags = ["--shared-cache", volume.path];
    const linked = await start(setup, flags).done;
    expect(tiersOf(linked)).toEqual(["shared_cache"]);
    volume.hang();
    for (const result of await Promise.all([start(setup, flags).done, start(setup, flags, linked.to).done])) {
      expect(warningsOf(result)).toContain("it does not answer");
      expect(digestsIn(result.to)).toEqual(digestsOf(SMALL_FILES));
    }
  });

  it("run starts its command and exits although the volume with its artifacts hangs", async () => {
    const { hub, cache } = await cacheSetup("--shared-cache");
    const volume = await mountVolume(cache);
    volume.hang();
    const config = {
      weights: [{ source: "hf://org/name@main", mount_location: scratch() }],
      artifacts: [{ path: "built", key: "k" }],
    };
    const cwd = writeTree(scratch(), { "config.yaml": JSON.stringify(config), "built/graph": "x" });
    const args = ["run", "--shared-cache", volume.path, "--", "echo", "up"];
    const { code, stdout, stderr } = await startWeightlift(args, { env: hub.env, cwd }).result;
    expect([code, stdout]).toEqual([0, "up\n"]);
    expect(stderr).toMatch(/Cannot restore .*built.*does not answer.*Cannot save/s);
  });

  it("a pull ends before a slow volume has been written, which goes on after it", async () => {
    const setup = await cacheSetup("--shared-cache", LARGE);
    // The file would take longer than the test may.
    const { path } = await mountVolume(setup.cache, ["--write-rate=100k"]);
    expect(warningsOf(await start(setup, ["--shared-cache", path]).done)).toBe("");
    expect(existsSync(blobOf(setup.cache, LARGE["model.safetensors"]))).toBe(false);
    const partial = join(setup.cache, "v1/partial");
    const state = () =>
      readdirSync(partial, { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith(".data"))
        .reduce((sum, name) => sum + lstatSync(join(partial, name)).blocks, 0);
    const atExit = state();
    await eventually(() => expect(state()).toBeGreaterThan(atExit));
  });

  it("a slow volume is written to the end", async () => {
    const setup = await cacheSetup("--shared-cache");
    const { path } = await mountVolume(setup.cache, ["--write-rate=2M"]);
    await start(setup, ["--shared-cache", path]).done;
    await setup.filled();
    expect(tiersOf(await setup.pullUnheard())).toEqual(["shared_cache"]);
  });

  it("the origin is taken where it is faster than the volume", async () => {
    const files = { "model.safetensors": noise(64 * MiB) };
    const setup = await filledCache(files);
    const { path } = await mountVolume(setup.cache, ["--read-rate=500k"]);
    const result = await start(setup, ["--shared-cache", path]).done;
    expect([tiersOf(result), warningsOf(result)]).toEqual([["origin"], ""]);
    expect(digestsIn(result.to)).toEqual(digestsOf(files));
  });

  it("a slow volume is taken where the origin is slower still", async () => {
    const setup = await filledCache(LARGE);
    const { path } = await mountVolume(setup.cache, ["--read-rate=8M"]);
    setup.hub.link.shape = { rate: 10_000 };
    const result = await start(setup, ["--shared-cache", path]).done;
    expect(tiersOf(result)).toEqual(["shared_cache"]);
    await setup.hub.traffic.untilAsked({ file: "model.safetensors" });
    expect(result.events.findLast(({ event }) => event === "progress").bytesDone).toBe(24 * MiB);
  });

  it("a pull ends once a slow volume has served it, though it was still asking an origin that is down", async () => {
    const { hub, pinned, cache } = await filledCache(LARGE);
    const { path } = await mountVolume(cache, ["--read-rate=8M"]);
    hub.traffic.fault(() => true, { status: 503 });
    const args = ["pull", pinned, "--to", scratch(), "--json", "--shared-cache", path, "--retry-for", "1h"];
    const result = await startWeightlift(args, { env: hub.env }).result;
    expect([result.code, tiersOf(result), result.events.at(-1).event]).toEqual([0, ["shared_cache"], "done"]);
    await hub.traffic.untilAsked({ status: 503 });
  });

  it("a slow volume is taken where a pointer's origin is down before it has told of the file", async () => {
    const [[file_name, content]] = Object.entries(LARGE);
    const origin = await testOrigin((request) => fileReply(request, content, { etag: '"1"' }));
    const pointers = [{ resolution: { url: `${origin.url}/a` }, file_name, hash: "h", size: content.length }];
    const [cwd, cache] = [writeTree(scratch(), { "m.json": JSON.stringify({ pointers }) }), scratch()];
    const args = ["pull", "--manifest", "m.json", "--to", "out", "--json", "--retry-for", "1h"];
    await weightlift([...args, "--shared-cache", cache], { cwd });
    await released(cache);
    rmSync(join(cwd, "out"), { recursive: true });
    origin.traffic.fault(() => true, { status: 503 });
    const { path } = await mountVolume(cache, ["--read-rate=8M"]);
    const result = await weightlift([...args, "--shared-cache", path], { cwd });
    expect([result.code, tiersOf(result)]).toEqual([0, ["shared_cache"]]);
    expect(digestsIn(join(cwd, "out"))).toEqual(digestsOf(LARGE));
    await origin.traffic.untilAsked({ status: 503 });
  });

  it.skipIf(!hasCommand("fincore"))("warm reads linked weights into the page cache", async () => {
    const setup = await filledCache(LARGE);
    const { path } = await mountVolume(setup.cache);
    const blob = blobOf(setup.cache, LARGE["model.safetensors"]);
    const resident = () => Number(execFileSync("fincore", ["-bno", "RES", blob]));
    execFileSync("dd", [`if=${blob}`, "iflag=nocache", "count=0", "status=none"]);
    await start(setup, ["--shared-cache", path, "--offline"]).done;
    expect(resident()).toBeLessThan(MiB);
    await start(setup, ["--shared-cache", path, "--offline", "--warm"]).done;
    await eventually(() => expect(resident()).toBeGreaterThanOrEqual(24 * MiB));
  });
});
