import fc from "fast-check";
import { expect, test } from "vitest";
import type { RangeRequest } from "../range-transport.ts";
import { validateReply } from "./validate-reply.ts";

const request = { url: "http://127.0.0.1/", headers: {}, expect: { etag: '"v1"' } };
const RANGE: RangeRequest = {
  ...{ slot: 0, fd: -1, silenceMs: 0, request },
  ...{ start: 10, end: 20, size: 100, ranged: true, acceptWhole: false },
};
const WHOLE: RangeRequest = { ...RANGE, start: 0, end: 100, ranged: false, acceptWhole: true };
const WRONG = { kind: "fault", cause: "wrong-range" };
const range = (text: string, more = {}) => ({ "content-range": `bytes ${text}`, ...more });

test.each([
  ["the range", 206, range("10-19/100"), RANGE, { kind: "body", start: 10, end: 20 }],
  ["the range with status 200", 200, range("10-19/100"), RANGE, { kind: "body", start: 10, end: 20 }],
  ["the range of an unknown total", 206, range("10-19/*"), RANGE, { kind: "body", start: 10 }],
  ["less than the range", 206, range("10-14/100"), RANGE, { kind: "body", end: 15 }],
  ["a weak ETag", 206, range("10-19/100", { etag: 'W/"v1"' }), RANGE, { kind: "body" }],
  ["another ETag", 206, range("10-19/100", { etag: '"v2"' }), RANGE, { kind: "changed" }],
  ["another total", 206, range("10-19/101"), RANGE, { kind: "changed" }],
  ["another start", 206, range("0-9/100"), RANGE, WRONG],
  ["a range past the file's end", 206, range("10-100/*"), RANGE, WRONG],
  ["a backward range", 206, range("10-5/100"), RANGE, WRONG],
  ["two ranges", 206, range("10-19/100, bytes 30-39/100"), RANGE, WRONG],
  ["no range", 206, { "content-type": "multipart/byteranges" }, RANGE, WRONG],
  ["a length that is not the range's", 206, range("10-19/100", { "content-length": "9" }), RANGE, WRONG],
  ["a compressed range", 206, range("10-19/100", { "content-encoding": "gzip" }), RANGE, { kind: "no-ranges" }],
  ["the whole file for a range", 200, { "content-length": "100" }, RANGE, { kind: "no-ranges" }],
  ["an error page for a range", 200, { "content-length": "42" }, RANGE, { cause: "wrong-length" }],
  ["an error page for the file", 200, { "content-length": "42" }, WHOLE, { cause: "wrong-length" }],
  [
    "the file, compressed",
    200,
    { "content-encoding": "br", "content-length": "7", etag: '"v1-br"' },
    WHOLE,
    { end: 100 },
  ],
  ["part of a file of unknown size", 206, range("0-9/100"), { ...WHOLE, size: undefined, end: Infinity }, WRONG],
])("a reply with %s is validated rightly", (_name, status, headers, request, verdict) => {
  expect(validateReply({ status, headers }, request)).toMatchObject(verdict);
});

test("no reply to a range is placed anywhere but at its start, within the file, and as the reply itself says", () => {
  const near = fc.constantFrom(0, 9, 10, 11, 19, 99, 100, 101);
  const head = fc.record({
    status: fc.constantFrom(200, 206),
    headers: fc.record(
      {
        "content-range": fc.oneof(
          fc.string(),
          fc.tuple(near, near, near).map(([a, b, c]) => `bytes ${a}-${b}/${c}`),
        ),
        "content-length": near.map(String),
      },
      { requiredKeys: [] },
    ),
  });
  let placed = 0;
  const property = fc.property(head, (drawn) => {
    const verdict = validateReply(drawn, RANGE);
    if (verdict.kind !== "body") return;
    placed++;
    const { start, end = Infinity } = verdict;
    expect([start, end <= 100, drawn.headers["content-range"]]).toEqual([10, true, `bytes 10-${end - 1}/100`]);
    expect(Number(drawn.headers["content-length"] ?? end - start)).toBe(end - start);
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
  expect(placed).toBeGreaterThan(0);
});
