import { expect, test } from "vitest";
import { RangeSet } from "../disk/ranges.ts";
import { findStragglerCuts, type TrackedRange } from "./stragglers.ts";

function rangeBeside(pending: RangeSet) {
  const health = { cuts: 0, bytes: 0, typicalRate: () => 1000 };
  const download = { health, pending, splittable: true };
  return {
    download,
    request: { start: 0 },
    reached: 1e6,
    end: 9e6,
    rate: 1000,
    answeredAt: 0,
  } as unknown as TrackedRange;
}

test("an idle connection gets half of a long range", () => {
  expect(findStragglerCuts([rangeBeside(new RangeSet())], 1, 1000)).toMatchObject([{ at: 5e6 }]);
});

test("a working connection keeps its range while the file's other ranges wait out a fault", () => {
  expect(findStragglerCuts([rangeBeside(new RangeSet([[9e6, 12e6]]))], 1, 1000)).toEqual([]);
});

test("a connection that looks slow is replaced only by what was measured after its thread caught up", () => {
  const slow = { ...rangeBeside(new RangeSet()), rate: 10, threadBusyAt: 1000 };
  expect(findStragglerCuts([{ ...slow, measured: { at: 1000, reached: 1e6 } }], 1, 5000)).toEqual([]);
  expect(findStragglerCuts([{ ...slow, measured: { at: 1100, reached: 1e6 } }], 1, 1100)).toMatchObject([{ at: 0 }]);
});
