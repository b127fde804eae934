import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { noise, scratch, writeTree } from "../../../../test/support/files.ts";
import type { Checksum } from "../model/checksum.ts";
import { ALGORITHMS } from "../model/checksum.ts";
import { loadCrc32cAddon } from "./crc32c.ts";
import { startDigest } from "./digest.ts";

async function digestOf(checksum: Omit<Checksum, "value">, ...pieces: Uint8Array[]): Promise<string> {
  const digest = await startDigest(checksum, Buffer.concat(pieces).length);
  for (const piece of pieces) digest.update(piece);
  return digest.hex();
}

test.each([
  ["crc32", "cbf43926"],
  ["crc32c", "e3069283"],
  ["crc64nvme", "ae8b14860a799888"],
] as const)("%s gives its standard check value", async (algorithm, value) => {
  expect(await digestOf({ algorithm }, Buffer.from("123456789"))).toBe(value);
});

test("no checksum depends on how the bytes are cut up", async () => {
  const cases = [fc.constantFrom(...ALGORITHMS), fc.array(fc.uint8Array({ maxLength: 40 }))] as const;
  const property = fc.asyncProperty(...cases, async (algorithm, pieces) => {
    const checksum = { algorithm, parts: [7, 16] };
    expect(await digestOf(checksum, ...pieces)).toBe(await digestOf(checksum, Buffer.concat(pieces)));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  [[10], [10, 10, 10]],
  [[12], [12, 12, 6]],
  [
    [5, 20, 5],
    [5, 20, 5],
  ],
  [
    [30, 0],
    [30, 0],
  ],
])("a composite with parts %j is the digest of the digests of %j bytes", async (parts, sizes) => {
  const bytes = noise(30);
  const whole = createHash("md5");
  let offset = 0;
  for (const size of sizes) {
    whole.update(
      createHash("md5")
        .update(bytes.subarray(offset, offset + size))
        .digest(),
    );
    offset += size;
  }
  expect(await digestOf({ algorithm: "md5-parts", parts }, bytes)).toBe(whole.digest("hex"));
});

test("an addon that cannot load is passed over", () => {
  const folder = writeTree(scratch(), { [`crc32.${process.platform}-${process.arch}-other.node`]: "not a library" });
  expect(loadCrc32cAddon(folder)).toBeUndefined();
});
