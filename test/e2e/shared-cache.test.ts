import { chmodSync, existsSync, lstatSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { blobOf, cacheSetup, FILES, released, tiersOf, warningsOf } from "../support/cache.ts";
import { startWeightlift } from "../support/cli.ts";
import { eventually } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";

const WEIGHTS = "a.safetensors";

describe("pull --shared-cache", { timeout: 120_000 }, () => {
  it("downloads a miss to the folder, writes it back, and links the next start without a request", async () => {
    const { pull, pullUnheard, filled } = await cacheSetup("--shared-cache");
    const first = await pull();
    expect([tiersOf(first), warningsOf(first)]).toEqual([["origin"], ""]);
    await filled();
    expect(lstatSync(join(first.to, WEIGHTS)).nlink).toBe(1);
    const second = await pullUnheard(["--link", "symlink"]);
    expect(tiersOf(second)).toEqual(["shared_cache"]);
    expect(lstatSync(join(second.to, WEIGHTS)).isSymbolicLink()).toBe(true);
    expect(digestsIn(second.to)).toEqual(digestsOf(FILES));
    expect(tiersOf(await pull(["--offline"]))).toEqual(["shared_cache"]);
  });

  it("copies a hit into the store, from which the next folder gets it", async () => {
    const { pull, filled } = await cacheSetup("--shared-cache");
    await pull();
    await filled();
    const flags = ["--store", scratch(), "--link", "copy"];
    const [second, third] = [await pull(flags), await pull(flags)];
    expect([tiersOf(second), tiersOf(third)]).toEqual([["shared_cache"], ["store"]]);
    expect(digestsIn(third.to)).toEqual(digestsOf(FILES));
  });

  it.each([
    ["changed", "auto"],
    ["damaged", "copy"],
  ])("downloads a file whose copy is %s, and mends the cache", async (how, link) => {
    const { cache, pull, filled } = await cacheSetup("--shared-cache");
    await pull();
    await filled();
    const blob = blobOf(cache, FILES[WEIGHTS]);
    const { size, mtimeMs } = statSync(blob);
    chmodSync(blob, 0o644);
    writeFileSync(blob, noise(size, "rot"));
    if (how === "damaged") utimesSync(blob, new Date(), mtimeMs / 1000);
    const result = await pull(["--link", link]);
    expect(warningsOf(result)).toContain(`has a ${how} copy of ${WEIGHTS}`);
    expect(digestsIn(result.to)).toEqual(digestsOf(FILES));
    await eventually(() => expect(readFileSync(blob).equals(FILES[WEIGHTS])).toBe(true));
    await filled();
  });

  it("only warns of an index that names shards which no file could be called", async () => {
    const index = JSON.stringify({ weight_map: { a: "é".repeat(200), b: "a\0b" } });
    const { pull } = await cacheSetup("--shared-cache", { "model.safetensors.index.json": index });
    expect(warningsOf(await pull())).toContain("names 2 shards");
  });

  it("warns of a volume that is not mounted, and makes no folder in its place", async () => {
    const { hub, repo } = await cacheSetup("--shared-cache");
    const [to, mount] = [scratch(), join(scratch(), "mount")];
    const args = ["pull", repo.source, "--to", to, "--json", "--shared-cache", join(mount, "weights")];
    expect(warningsOf(await startWeightlift(args, { env: hub.env }).result)).toContain("without the shared cache");
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
    expect(existsSync(mount)).toBe(false);
  });

  it.skipIf(!existsSync(`/proc/self/task/${process.pid}/children`))(
    "does not blame the volume while the process on it gets no CPU",
    async () => {
      const { hub, repo, cache, filled } = await cacheSetup("--shared-cache", { [WEIGHTS]: FILES[WEIGHTS] });
      const hold = hub.traffic.hold(WEIGHTS);
      const args = ["pull", repo.source, "--to", scratch(), "--json", "--shared-cache", cache];
      const { child, printed, result } = startWeightlift(args, { env: hub.env });
      await hold.reached;
      const helper = Number.parseInt(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8"), 10);
      process.kill(helper, "SIGSTOP");
      hold.release();
      await printed(/"event":"file".*a\.safetensors/);
      // Longer than a volume may be silent.
      await sleep(6500);
      process.kill(helper, "SIGCONT");
      expect(warningsOf(await result)).toBe("");
      await filled();
    },
  );

  it("draws each file once for replicas that start together", async () => {
    const files = Object.fromEntries([0, 1, 2, 3].map((n) => [`${n}.safetensors`, noise(9 * MiB, n)]));
    const { pull, filled } = await cacheSetup("--shared-cache", files);
    const results = await Promise.all([pull(), pull(), pull(), pull()]);
    const drawn = results.flatMap(({ events }) => events.filter(({ from }) => from === "origin"));
    expect(drawn.map(({ path }) => basename(path)).sort()).toEqual(Object.keys(files));
    expect(results.reduce((sum, { events }) => sum + events.at(-1).bytesDownloaded, 0)).toBe(36 * MiB);
    for (const { to } of results) expect(digestsIn(to)).toEqual(digestsOf(files));
    await filled();
  });

  it("still leases the weights of a model that has very many small files", async () => {
    const small = Array.from({ length: 600 }, (_, n) => [`part-${n}.dat`, `part ${n}`]);
    const { hub, repo, cache } = await cacheSetup("--shared-cache", { ...Object.fromEntries(small), ...FILES });
    const hold = hub.traffic.hold(WEIGHTS);
    const pull = startWeightlift(["pull", repo.source, "--to", scratch(), "--shared-cache", cache], { env: hub.env });
    await hold.reached;
    const lease = join(cache, "v1/leases", basename(blobOf(cache, FILES[WEIGHTS])));
    expect(existsSync(lease)).toBe(true);
    pull.child.kill("SIGKILL");
    await released(cache);
    expect(existsSync(blobOf(cache, FILES[WEIGHTS]))).toBe(false);
  });

  it("takes over the files of a replica that is killed", async () => {
    const { hub, repo, cache, filled } = await cacheSetup("--shared-cache");
    const start = (to: string) =>
      startWeightlift(["pull", repo.source, "--to", to, "--json", "--shared-cache", cache], { env: hub.env });
    const hold = hub.traffic.holdAfter(MiB / 2);
    const first = start(scratch());
    await hold.reached;
    const to = scratch();
    const second = start(to);
    await second.printed(/Waiting for other replicas/);
    first.child.kill("SIGKILL");
    hold.release();
    expect((await second.result).code).toBe(0);
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
    await filled();
  });
});
