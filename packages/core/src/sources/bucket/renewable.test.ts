import { expect, onTestFinished, test, vi } from "vitest";
import { renewableCredentials } from "./renewable.ts";

test("credentials are shared, and replaced five minutes before they expire or when refused", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  let loads = 0;
  const get = renewableCredentials(async () => ({ id: ++loads, expiresAt: Date.now() + 60 * 60_000 }));
  expect(await Promise.all([get(), get()])).toMatchObject([{ id: 1 }, { id: 1 }]);
  vi.advanceTimersByTime(54 * 60_000);
  expect((await get()).id).toBe(1);
  vi.advanceTimersByTime(60_000);
  expect((await get()).id).toBe(2);
  expect(await Promise.all([get(true), get(true)])).toMatchObject([{ id: 3 }, { id: 3 }]);
});
