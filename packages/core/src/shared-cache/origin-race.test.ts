import { expect, onTestFinished, test, vi } from "vitest";
import { OriginRace } from "./origin-race.ts";

test.each([
  [10, "nothing", 4],
  [100, "nothing", 12],
  [10_000, "nothing", 17],
  [10, "every byte but no checksum", 12],
])("against a volume that needs %i seconds, an origin that sends %s loses after %i", async (needed, sent, seconds) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const scope = { engine: async () => ({ reorder() {} }) };
  const options = { signal: new AbortController().signal, countBytes() {} };
  let lost = false;
  void OriginRace.unlessFast(needed * 1e6, 1e6, scope)
    ?.run(options, ({ signal, countBytes }) => {
      if (sent !== "nothing") countBytes(needed * 1e6, "downloaded");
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
