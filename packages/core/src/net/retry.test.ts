import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { TransientError } from "./faults.ts";
import { retry } from "./retry.ts";

const scope = { retryFor: 1000, signal: new AbortController().signal, emit() {} };

test("the time for which the process stood still is not taken for the source's silence", async () => {
  await nextTurn();
  const answer = retry("ask", () => nextTurn("the answer"), scope);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1600);
  expect(await answer).toBe("the answer");
});

test("a source that stays silent is given up", async () => {
  await expect(retry("ask", () => new Promise(() => {}), scope)).rejects.toThrow("no answer within 1");
});

test("the time for which the process stood still does not use up the time for retries", async () => {
  let attempts = 0;
  const attempt = async () => {
    if (++attempts > 1) return "the answer";
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500);
    await sleep(1);
    throw new TransientError("reset");
  };
  expect(await retry("ask", attempt, { ...scope, retryFor: 3000 })).toBe("the answer");
});
