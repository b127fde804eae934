import { expect, test } from "vitest";
import { RangeSet } from "../disk/ranges.ts";
import { type Flight, findCuts } from "./stragglers.ts";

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

test("a connection that looks slow is replaced only by what was measured after its thread caught up", () => {
  const slow = { ...flightBeside(new RangeSet()), rate: 10, behindAt: 1000 };
  expect(findCuts([{ ...slow, measured: { at: 1000, reached: 1e6 } }], 1, 5000)).toEqual([]);
  expect(findCuts([{ ...slow, measured: { at: 1100, reached: 1e6 } }], 1, 1100)).toMatchObject([{ at: 0 }]);
});
