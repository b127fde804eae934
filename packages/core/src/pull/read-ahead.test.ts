import { join } from "node:path";
import { expect, it } from "vitest";
import { MiB, noise, scratch, writeTree } from "../../../../test/support/files.ts";
import { readAhead } from "./read-ahead.ts";

it("reads every file that is there, and no more than the budget", async () => {
  const folder = writeTree(scratch(), { a: noise(3 * MiB), b: noise(MiB + 1) });
  const paths = ["a", "gone", "b"].map((name) => join(folder, name));
  expect(await readAhead(paths, Infinity)).toBe(4 * MiB + 1);
  expect(await readAhead(paths, 3 * MiB + 5)).toBe(3 * MiB + 5);
});
