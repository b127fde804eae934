import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { released } from "../support/cache.ts";
import { PATIENT, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { s3Store, startS3 } from "../support/stores/s3.ts";
import type { Server } from "../support/stores/server.ts";
import { pull } from "../support/stores/store.ts";
import { lacks } from "../support/tools.ts";
import { cannotMount, mountVolume } from "../support/volume.ts";

describe.skipIf(lacks("go", "the tests on versitygw"))("an S3 object whose checksum is told late", () => {
  let server: Server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());

  /** Resolves once every byte has been sent, while the HEAD that has the checksum is still held. */
  async function downloaded(size: number, fault = {}) {
    const store = await s3Store(server);
    const tree = { "model.bin": noise(size) };
    await store.put(tree, { ChecksumAlgorithm: "SHA256" });
    store.traffic.fault("model.bin", fault);
    const head = store.traffic.hold({ method: "HEAD" });
    const to = join(scratch(), "model");
    const pulled = pull(store.source(), store.env, to);
    await store.traffic.untilSent(size);
    return { store, tree, head, to, pulled };
  }

  test.for([1000, 2 * MiB, 9 * MiB])("is fetched meanwhile, and named only once verified: %i bytes", async (size) => {
    const { tree, head, to, pulled } = await downloaded(size);
    expect(existsSync(join(to, "model.bin"))).toBe(false);
    head.release();
    expect((await pulled).checks).toEqual({ "model.bin": "sha256" });
    expect(digestsIn(to)).toEqual(digestsOf(tree));
  });

  test.for([1000, 9 * MiB])("is refused if its bytes are wrong: %i bytes", async (size) => {
    const { head, to, pulled } = await downloaded(size, { flip: 7 });
    head.release();
    expect((await pulled).code).toBe(5);
    expect(existsSync(join(to, "model.bin"))).toBe(false);
  });

  test("is not taken unverified when the checksum never comes", async () => {
    const store = await s3Store(server);
    const tree = { "model.bin": noise(9 * MiB) };
    await store.put(tree, { ChecksumAlgorithm: "SHA256" });
    const to = join(scratch(), "model");
    const whole = store.traffic.untilSent(9 * MiB);
    const outage = store.traffic.fault(
      { method: "HEAD" },
      { until: whole, status: 503, headers: { "retry-after": "600" } },
    );
    expect((await pull(store.source(), store.env, to)).code).toBe(1);
    expect(existsSync(join(to, "model.bin"))).toBe(false);
    outage();
    expect((await pull(store.source(), store.env, to)).checks).toEqual({ "model.bin": "sha256" });
    expect(digestsIn(to)).toEqual(digestsOf(tree));
  });

  test.skipIf(cannotMount("the test of a slow volume"))(
    "is not asked about any more once a slow shared cache has served it",
    async () => {
      const [store, cache, to] = [await s3Store(server), scratch(), scratch()];
      const [weights, added] = [{ "model.bin": noise(12 * MiB) }, { "config.json": "{}" }];
      await store.put(weights, { ChecksumAlgorithm: "SHA256" });
      await pull(store.source(), store.env, undefined, ["--shared-cache", cache]);
      await released(cache);
      // The cache's record has the checksum, so the bucket must have changed for it to be asked for.
      await store.put(added);
      store.traffic.fault({ method: "HEAD", file: "model.bin" }, { status: 503 });
      const { path } = await mountVolume(cache, ["--read-rate=4M"]);
      const args = ["pull", store.source(), "--to", to, "--json", "--shared-cache", path, "--retry-for", "1h"];
      const { code, events } = await weightlift(args, { env: { ...store.env, ...PATIENT } });
      expect([code, events.at(-1).event]).toEqual([0, "done"]);
      expect(digestsIn(to)).toEqual(digestsOf({ ...weights, ...added }));
      await store.traffic.untilAsked({ status: 503 });
    },
  );
});
