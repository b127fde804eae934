import fc from "fast-check";
import { expect, test } from "vitest";
import { PoolSize } from "./pool-size.ts";

/** The limits that a minute on a simulated link goes through, a tick at a time. */
function simulate(pool: PoolSize, rateOf: (limit: number) => number, saturated = true, from = 0): number[] {
  let bytes = 0;
  return Array.from({ length: 600 }, (_, tick) => {
    bytes += rateOf(pool.limit) * 100;
    pool.observe(from + tick * 100, bytes, saturated);
    return pool.limit;
  });
}

test("the pool grows until the link is full, and mostly stays near that", () => {
  const limits = simulate(new PoolSize(), (limit) => Math.min(limit, 50)).slice(100);
  expect(Math.min(...limits)).toBeGreaterThanOrEqual(50);
  expect(limits.filter((limit) => limit > 60).length).toBeLessThan(limits.length / 5);
});

test("the pool does not grow while it has connections to spare, or nothing moves", () => {
  expect(new Set(simulate(new PoolSize(), (limit) => limit, false))).toEqual(new Set([16]));
  expect(new Set(simulate(new PoolSize(), () => 0))).toEqual(new Set([16]));
});

test("the pool does not grow for the last second of a download", () => {
  const pool = new PoolSize();
  for (let now = 0; now < 5000; now += 100) pool.observe(now, now * pool.limit, true, 1000);
  expect(pool.limit).toBe(16);
});

test("the refusals of one moment halve the pool once, and it recovers", () => {
  const pool = new PoolSize();
  for (let now = 0; now < 16; now++) pool.overloaded(now);
  expect(pool.limit).toBe(8);
  for (let second = 1; second < 9; second++) pool.overloaded(second * 1000);
  expect(pool.limit).toBe(2);
  expect(simulate(pool, (limit) => Math.min(limit, 16), true, 9000).at(-1)).toBeGreaterThanOrEqual(16);
});

test("whatever happens, the pool keeps between one connection and its bound", () => {
  const steps = fc.array(fc.record({ ms: fc.nat(2000), bytes: fc.nat(), refused: fc.nat(9) }), { size: "large" });
  const property = fc.property(fc.integer({ min: 1, max: 200 }), steps, (max, drawn) => {
    const pool = new PoolSize(max);
    let [now, moved] = [0, 0];
    return drawn.every(({ ms, bytes, refused }) => {
      now += ms;
      moved += bytes;
      if (refused === 0) pool.overloaded(now);
      else pool.observe(now, moved, true);
      return pool.limit >= 1 && pool.limit <= max;
    });
  });
  fc.assert(property, { seed: 1 });
});
