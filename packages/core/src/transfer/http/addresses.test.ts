import { lookup } from "node:dns/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import { spreadAddresses } from "./addresses.ts";

vi.mock("node:dns/promises");
afterEach(() => void vi.useRealTimers());

const answer = (...addresses: string[]) => addresses.map((address) => ({ address, family: 4 }));

test("a host that is in use keeps its addresses while the resolver fails, and one that is not is looked up anew", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const resolver = vi.mocked(lookup as (name: string) => Promise<unknown>);
  const after = async (ms: number) => {
    await nextTurn();
    vi.advanceTimersByTime(ms);
    return spreadAddresses("host.test");
  };
  resolver.mockResolvedValue(answer("127.0.0.2"));
  expect(await after(0)).toEqual(answer("127.0.0.2"));
  resolver.mockRejectedValue(new Error("EAI_AGAIN"));
  for (let tries = 0; tries < 9; tries++) expect(await after(11_000)).toEqual(answer("127.0.0.2"));
  resolver.mockResolvedValue(answer("127.0.0.3"));
  await after(11_000);
  expect(await after(0)).toEqual(answer("127.0.0.3"));
  resolver.mockRejectedValue(new Error("EAI_AGAIN"));
  await expect(after(61_000)).rejects.toThrow("EAI_AGAIN");
});
