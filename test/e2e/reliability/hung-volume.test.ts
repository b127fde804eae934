import { expect, test } from "vitest";
import { cacheSetup, SMALL_FILES } from "../../support/cache.ts";
import { startWeightlift } from "../../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../../support/files.ts";
import { cannotMount, mountVolume } from "../../support/volume.ts";

test.skipIf(cannotMount("the test of a hung volume"))(
  "links are replaced by downloads where the shared cache hangs in the middle of a pull",
  async () => {
    const { hub, repo, cache, pull, filled } = await cacheSetup("--shared-cache", SMALL_FILES);
    await pull();
    await filled();
    const files = { ...SMALL_FILES, "c.safetensors": noise(2 * MiB, "c") };
    repo.commit(files);
    const volume = await mountVolume(cache);
    const hold = hub.traffic.hold("c.safetensors");
    const to = scratch();
    const args = ["pull", repo.source, "--to", to, "--json", "--shared-cache", volume.path];
    const run = startWeightlift(args, { env: hub.env });
    await Promise.all([hold.reached, run.printed(/("from":"shared_cache".*){3}/s)]);
    volume.hang();
    hold.release();
    expect((await run.result).code).toBe(0);
    expect(digestsIn(to)).toEqual(digestsOf(files));
  },
);
