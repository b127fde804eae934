import { ftruncateSync, writeSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { startDigest } from "../../packages/core/src/checksum/digest.ts";
import { ALGORITHMS } from "../../packages/core/src/model/checksum.ts";
import { NativeHasher } from "../../packages/core/src/transfer/native/native-hasher.ts";
import { noise } from "../support/files.ts";
import { noAddon, openScratchFile, testLoop } from "./rig.ts";

const SHA256 = { algorithm: "sha256", value: "" } as const;

describe.skipIf(noAddon)("the addon's hasher", () => {
  test("gives Node's digests, for several files at once whose fronts move in any steps", async () => {
    const hasher = new NativeHasher(testLoop());
    const checksums = ALGORITHMS.map((algorithm) => ({ algorithm, value: "" })).filter((each) => hasher.computes(each));
    const [{ fd }, bytes] = [openScratchFile(), noise(700_000)];
    writeSync(fd, bytes);
    const file = fc.record({
      checksum: fc.oneof(fc.constant(SHA256), fc.constantFrom(...checksums)),
      size: fc.oneof(fc.nat(bytes.length), fc.constantFrom(0, 1, 64, 131_071, 131_072, 131_073)),
      steps: fc.array(fc.nat(100), { maxLength: 4 }),
    });
    const property = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 5 }), async (files) => {
      const jobs = files.map(({ checksum, size }) => hasher.follow(fd, size, checksum));
      for (const [index, { checksum, size, steps }] of files.entries()) {
        for (const percent of [...steps, 100]) jobs[index].advance(Math.floor((size * percent) / 100));
        const plain = await startDigest(checksum, size);
        plain.update(bytes.subarray(0, size));
        expect(await jobs[index].hex).toBe(plain.hex());
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("fails a file that has become shorter, and one that is dropped", async () => {
    const [hasher, { fd }] = [new NativeHasher(testLoop()), openScratchFile()];
    ftruncateSync(fd, 200_000);
    const [short, dropped] = [hasher.follow(fd, 300_000, SHA256), hasher.follow(fd, 200_000, SHA256)];
    short.advance(300_000);
    dropped.drop();
    await expect(short.hex).rejects.toMatchObject({ code: "DISK", message: expect.stringContaining("became shorter") });
    await expect(dropped.hex).rejects.toMatchObject({ code: "CANCELLED" });
  });
});
