import { expect, onTestFinished, test, vi } from "vitest";
import type { ModelContext } from "../pull/context.ts";
import { Contest } from "./origin-race.ts";

test.each([
  [10, "nothing", 4],
  [100, "nothing", 12],
  [10_000, "nothing", 17],
  [10, "every byte but no checksum", 12],
])("against a volume that needs %i seconds, an origin that sends %s loses after %i", async (needed, sent, seconds) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const context = {
    signal: new AbortController().signal,
    announcer: { tally: { gained() {} } },
    engine: async () => ({ reorder() {} }),
  } as unknown as ModelContext;
  let lost = false;
  void Contest.unlessFast(needed * 1e6, 1e6)
    ?.enter(context, ({ signal }, gained) => {
      if (sent !== "nothing") gained(needed * 1e6, "downloaded");
      return new Promise((_, reject) => signal.addEventListener("abort", reject));
    })
    .then(() => {
      lost = true;
    });
  await vi.advanceTimersByTimeAsync(seconds * 1000 - 1);
  expect(lost).toBe(false);
  await vi.advanceTimersByTimeAsync(1);
  expect(lost).toBe(true);
});
