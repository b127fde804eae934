import { expect, test } from "vitest";
import { type Flight, findCuts } from "./laggards.ts";
import { RangeSet } from "./ranges.ts";

function flightBeside(pending: RangeSet) {
  const health = { cuts: 0, bytes: 0, typicalRate: () => 1000 };
  const download = { health, pending, splittable: true };
  return { download, order: { start: 0 }, reached: 1e6, end: 9e6, rate: 1000, answeredAt: 0 } as unknown as Flight;
}

test("an idle connection gets half of a long range", () => {
  expect(findCuts([flightBeside(new RangeSet())], 1, 1000)).toMatchObject([{ at: 5e6 }]);
});

test("a working connection keeps its range while the file's other ranges wait out a fault", () => {
  expect(findCuts([flightBeside(new RangeSet([[9e6, 12e6]]))], 1, 1000)).toEqual([]);
});
