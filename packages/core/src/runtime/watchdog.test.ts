import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Watchdog } from "./watchdog.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("it calls back once when the time is up, and a sign of life starts that time again", () => {
  const timedOut = vi.fn();
  const watchdog = new Watchdog(timedOut).start(1000);
  vi.advanceTimersByTime(750);
  watchdog.start(1000);
  vi.advanceTimersByTime(999);
  expect(timedOut).not.toHaveBeenCalled();
  vi.advanceTimersByTime(60_000);
  expect([timedOut.mock.calls.length, watchdog.running]).toEqual([1, false]);
});

test("neither a stopped watchdog nor an excused one counts", () => {
  const timedOut = vi.fn();
  let excused = true;
  new Watchdog(timedOut).start(500).stop();
  new Watchdog(timedOut, () => excused).start(500);
  vi.advanceTimersByTime(60_000);
  expect(timedOut).not.toHaveBeenCalled();
  excused = false;
  vi.advanceTimersByTime(500);
  expect(timedOut).toHaveBeenCalledTimes(1);
});

test("a pause of the process that is longer than the timeout does not end it", async () => {
  vi.useRealTimers();
  const timedOut = vi.fn();
  const watchdog = new Watchdog(timedOut).start(750);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  await new Promise((resolve) => setTimeout(resolve));
  watchdog.stop();
  expect(timedOut).not.toHaveBeenCalled();
  expect(watchdog.pausedMs).toBeGreaterThanOrEqual(700);
});

test("a pause during the last tick leaves time to read a sign of life", async () => {
  vi.useRealTimers();
  const timedOut = vi.fn();
  const watchdog = new Watchdog(timedOut).start(250);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  await new Promise((resolve) => setTimeout(resolve));
  expect([timedOut.mock.calls.length, watchdog.pausedMs > 0]).toEqual([0, true]);
  await vi.waitFor(() => expect(timedOut).toHaveBeenCalledTimes(1), 30_000);
});
