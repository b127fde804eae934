import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { cacheSetup, FILES } from "../../support/cache.ts";
import { startWeightlift } from "../../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../../support/files.ts";
import { cannotMount, mountVolume } from "../../support/volume.ts";

/** For a second, the kernel answers for a FUSE mount from what it remembers. */
const FORGOTTEN_AFTER_MS = 1500;

test.skipIf(cannotMount("the test of a hung volume"))(
  "no link into a shared cache is followed once that has hung, however long the download goes on",
  async () => {
    const { hub, repo, cache, pull, filled } = await cacheSetup("--shared-cache");
    await pull();
    await filled();
    const files = { ...FILES, "c.safetensors": noise(2 * MiB, "c") };
    repo.commit(files);
    const volume = await mountVolume(cache);
    hub.traffic.clear();
    const hold = hub.traffic.holdAfter(MiB);
    const to = scratch();
    const args = ["pull", repo.source, "--to", to, "--json", "--shared-cache", volume.path];
    const run = startWeightlift(args, { env: hub.env });
    await Promise.all([hold.reached, run.printed(/("from":"shared_cache".*){3}/s)]);
    volume.hang();
    await sleep(FORGOTTEN_AFTER_MS);
    hold.release();
    expect((await run.result).code).toBe(0);
    expect(digestsIn(to)).toEqual(digestsOf(files));
  },
);
