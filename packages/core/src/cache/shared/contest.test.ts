import { expect, onTestFinished, test, vi } from "vitest";
import type { ModelContext } from "../../pull/context.ts";
import { Contest } from "./contest.ts";

test.each([
  [10, 4],
  [100, 12],
  [10_000, 17],
])("against a volume that needs %i seconds, an origin that sends nothing loses after %i", async (needed, seconds) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const context = {
    signal: new AbortController().signal,
    announcer: { tally: { gained() {} } },
    engine: async () => ({ reorder() {} }),
  } as unknown as ModelContext;
  let lost = false;
  void Contest.unlessFast(needed * 1e6, 1e6)
    ?.enter(context, ({ signal }) => new Promise((_, reject) => signal.addEventListener("abort", reject)))
    .then(() => {
      lost = true;
    });
  await vi.advanceTimersByTimeAsync(seconds * 1000 - 1);
  expect(lost).toBe(false);
  await vi.advanceTimersByTimeAsync(1);
  expect(lost).toBe(true);
});
