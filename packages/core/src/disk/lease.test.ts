import { spawnSync } from "node:child_process";
import { readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import { scratch } from "../../../../test/support/files.ts";
import { Conflict, Lease } from "./lease.ts";
import { SELF } from "./machine.ts";

const { signal } = new AbortController();
const ELSEWHERE = JSON.stringify({ format: 1, token: "t", owner: { host: "gpu-3", pid: 7, realm: "another" } });

afterEach(() => void vi.restoreAllMocks());

/** Stops the clock that a waiter measures silence by. Each call of the result moves it on and lets the waiter look. */
function stoppedClock() {
  let [now, looks] = [0, 0];
  vi.spyOn(performance, "now").mockImplementation(() => {
    looks++;
    return now;
  });
  return async (ms: number) => {
    now += ms;
    for (const seen = looks; looks === seen; ) await sleep(10);
  };
}

test("many takers hold a lease one at a time, and leave nothing behind", async () => {
  const folder = scratch();
  let holders = 0;
  const hold = async () => {
    const lease = await Lease.take(join(folder, "lease"), { signal });
    expect(++holders).toBe(1);
    await sleep(5);
    lease.check();
    holders--;
    lease.release();
  };
  await Promise.all(Array.from({ length: 8 }, hold));
  expect(readdirSync(folder)).toEqual([]);
});

test.skipIf(!SELF.realm)("a holder that is known to be dead is replaced with no time passing", async () => {
  const path = join(scratch(), "lease");
  writeFileSync(path, JSON.stringify({ format: 1, owner: { ...SELF, pid: spawnSync("true").pid } }));
  stoppedClock();
  const onWait = vi.fn();
  (await Lease.take(path, { signal, onWait })).release();
  expect(onWait).not.toHaveBeenCalled();
});

test.each([ELSEWHERE, "", "\0\0"])("a silent holder (%#) is replaced after 6 seconds, and not before", async (text) => {
  const path = join(scratch(), "lease");
  writeFileSync(path, text);
  const pass = stoppedClock();
  const taken = vi.fn((lease: Lease) => lease.release());
  const done = Lease.take(path, { signal }).then(taken);
  await pass(5900);
  expect(taken).not.toHaveBeenCalled();
  await pass(200);
  await done;
});

test("a holder with a heartbeat is waited for however wrong its clock, and is named once", async () => {
  const path = join(scratch(), "lease");
  writeFileSync(path, ELSEWHERE);
  const [pass, control, onWait] = [stoppedClock(), new AbortController(), vi.fn()];
  const waiting = Lease.take(path, { signal: control.signal, onWait });
  for (let beat = 1; beat < 6; beat++) {
    utimesSync(path, beat, beat);
    await pass(5000);
  }
  control.abort("cancelled");
  await expect(waiting).rejects.toBe("cancelled");
  expect(onWait.mock.calls).toEqual([["process 7 on gpu-3"]]);
});

test("a holder that was replaced learns of it, and does not release its successor's lease", () => {
  const path = join(scratch(), "lease");
  const first = Lease.tryTake(path);
  expect(Lease.tryTake(path)).toBeUndefined();
  rmSync(path);
  const second = Lease.tryTake(path);
  expect(() => first?.check()).toThrow(Conflict);
  first?.release();
  expect(second?.held).toBe(true);
  second?.release();
});
