import { expect, test } from "vitest";
import { measureParts, offeredChecksum } from "./checksum.ts";

function measure(sizes: number[], asked: number[] = []) {
  const size = sizes.reduce((sum, part) => sum + part);
  return measureParts(size, sizes.length, async (number) => {
    asked.push(number);
    return sizes[number - 1];
  });
}

test("many equal parts cost two requests, and are marked as a guess", async () => {
  const asked: number[] = [];
  expect(await measure([...Array(99).fill(8), 3], asked)).toEqual({ parts: [8], guessed: true });
  expect(asked).toEqual([1, 100]);
});

test("many unequal parts are each measured", async () => {
  const parts = [5, 6, 7, 8, 9, 10, 11, 12, 13, 1];
  expect(await measure(parts)).toEqual({ parts });
});

test.each([3, 30])("a store that disregards partNumber gives no layout for %i parts", async (count) => {
  expect(await measureParts(900, count, async () => 900)).toBeUndefined();
});

test("an unknown algorithm and a customer's key leave no checksum", () => {
  const headers = {
    etag: `"${"a".repeat(32)}"`,
    "x-amz-checksum-xxhash64": "AAAAAAAAAAA=",
    "x-amz-server-side-encryption-customer-algorithm": "AES256",
  };
  expect(offeredChecksum(headers, true)).toBeUndefined();
});

test("a multipart SHA-256 without its suffix is not taken for the file's own", () => {
  const headers = { etag: '"abc-2"', "x-amz-checksum-sha256": Buffer.alloc(32).toString("base64") };
  expect(offeredChecksum(headers, true)?.algorithm).toBe("sha256-parts");
});
