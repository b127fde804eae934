import { expect, test } from "vitest";
import { TransientError } from "../net/faults.ts";
import { RetryState } from "./retry-state.ts";
import { SourceHealth } from "./source-health.ts";

test("a wait that the server asks for is announced once for all files, even just after another retry", () => {
  const [health, said] = [new SourceHealth(), []];
  const fail = (name: string, fault: TransientError) => {
    const state = new RetryState({ name, retryFor: 600_000, emit: ({ message }) => said.push(message) }, health);
    state.recordFailure(fault, { began: performance.now(), served: false, silent: false });
  };
  fail("a", new TransientError("reset"));
  fail("b", new TransientError("too many requests", 30_000));
  fail("c", new TransientError("too many requests", 30_000));
  expect(said).toEqual([expect.stringContaining("fetch a: reset"), expect.stringContaining("fetch b: too many")]);
});
