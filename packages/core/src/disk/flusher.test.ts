import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Flusher } from "./flusher.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function fileThatFlushesIn(ms: number) {
  return { flush: vi.fn(() => new Promise<void>((resolve) => setTimeout(resolve, ms))), closeIfIdle: vi.fn() };
}

test("a file is flushed a second after it is written to, and not again unless it is", async () => {
  const [flusher, file] = [new Flusher(() => Infinity, 1000), fileThatFlushesIn(10)];
  flusher.wrote(file, 1);
  await vi.advanceTimersByTimeAsync(1000);
  expect(file.flush).toHaveBeenCalledTimes(1);
  await vi.advanceTimersByTimeAsync(5000);
  expect(file.flush).toHaveBeenCalledTimes(1);
});

test("no flush begins that would outlast the download, and stopping lets the files go", async () => {
  const [flusher, file] = [new Flusher(() => 500, 1000), fileThatFlushesIn(10)];
  flusher.wrote(file, 1);
  await vi.advanceTimersByTimeAsync(3000);
  flusher.stop();
  expect([file.flush.mock.calls.length, file.closeIfIdle.mock.calls.length, flusher.isDirty(file)]).toEqual([
    0,
    1,
    false,
  ]);
});

test("past the limit the download waits until the disk has caught up, also at its end", async () => {
  const [flusher, file] = [new Flusher(() => 0, 1000), fileThatFlushesIn(5000)];
  flusher.wrote(file, 800);
  expect([file.flush.mock.calls.length, flusher.congested]).toEqual([1, false]);
  flusher.wrote(file, 1200);
  await vi.advanceTimersByTimeAsync(9999);
  expect(flusher.congested).toBe(true);
  await vi.advanceTimersByTimeAsync(1);
  expect(flusher.congested).toBe(false);
});

test("a slow disk cannot make the open files grow without bound", async () => {
  const flusher = new Flusher(() => Infinity, 2 ** 40);
  for (let count = 0; count < 600; count++) flusher.wrote(fileThatFlushesIn(10), 1);
  expect(flusher.congested).toBe(true);
  await vi.advanceTimersByTimeAsync(6000);
  expect(flusher.congested).toBe(false);
});
