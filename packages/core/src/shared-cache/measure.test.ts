import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { MiB, noise, scratch } from "../../../../test/support/files.ts";
import { nowMs } from "../runtime/clock.ts";
import { measureReading } from "./measure.ts";

vi.mock("../runtime/clock.ts");

const SIZE = 12 * MiB;

function blob() {
  const path = join(scratch(), "blob");
  writeFileSync(path, noise(SIZE));
  return path;
}

test("reads that end together after a pause of the process do not make a volume look fast", async () => {
  let now = 5;
  vi.mocked(nowMs)
    .mockReturnValueOnce(0)
    .mockImplementation(() => (now += 0.001));
  const rate = measureReading(blob(), SIZE);
  now = 1000;
  expect(await rate).toBeGreaterThan(0);
  expect(await rate).toBeLessThanOrEqual(SIZE);
});

test("a pause before the first read still gives a rate", async () => {
  vi.mocked(nowMs).mockReturnValueOnce(0).mockReturnValue(1000);
  expect(await measureReading(blob(), SIZE)).toBeGreaterThan(0);
});
