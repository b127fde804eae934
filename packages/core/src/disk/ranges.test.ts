import fc from "fast-check";
import { expect, test } from "vitest";
import { type Range, RangeSet } from "./ranges.ts";

const ranges = fc.array(fc.tuple(fc.nat(60), fc.nat(60)), { maxLength: 12 });
const offsetsIn = (list: Range[]) =>
  list.flatMap(([start, end]) => Array.from({ length: end - start }, (_, n) => start + n));
const distinct = (list: Range[]) => [...new Set(offsetsIn(list))].sort((a, b) => a - b);

test("a set holds exactly the offsets that were added, in ranges that do not touch", () => {
  const property = fc.property(ranges, (added) => {
    const [set, offsets] = [new RangeSet(added), distinct(added)];
    expect(offsetsIn(set.toJSON())).toEqual(offsets);
    expect(set.toJSON().every(([start], n, all) => n === 0 || start > all[n - 1][1])).toBe(true);
    expect([set.bytes, set.empty]).toEqual([offsets.length, offsets.length === 0]);
    expect(set.front).toBe(offsets.filter((offset, n) => offset === n).length);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("taking the gaps piece by piece gives each missing offset once, in order", () => {
  const property = fc.property(ranges, fc.nat(80), fc.integer({ min: 1, max: 20 }), (added, size, length) => {
    const gaps = new RangeSet(added).gaps(size);
    const taken: Range[] = [];
    for (let next = gaps.take(length); next; next = gaps.take(length)) taken.push(next);
    const have = new Set(distinct(added));
    expect(offsetsIn(taken)).toEqual(offsetsIn([[0, size]]).filter((offset) => !have.has(offset)));
    expect(taken.every(([start, end]) => end > start && end - start <= length * 1.25)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a file of unknown length lacks everything from its front on", () => {
  expect(new RangeSet([[0, 2 ** 40]]).gaps(Infinity).take(Infinity)).toEqual([2 ** 40, Infinity]);
});
