import { expect, test } from "vitest";
import { ConnectionSlots } from "./connection-slots.ts";
import type { Download } from "./download.ts";
import { ServerQueues } from "./server-queues.ts";
import type { TrackedRange } from "./stragglers.ts";

const MIRROR = "https://mirror.test";
const CDN = "https://cdn.test";

const fileAt = (origin = MIRROR) => ({ url: `${origin}/file` }) as Download;

/** Drives the policy as the scheduler does, over eight slots. */
function pool() {
  const closed: number[] = [];
  const calls = { queued: [] as string[], closedAt: new Set<string>() };
  let added = 0;
  const slots = new ConnectionSlots({ addSlot: () => added++, disconnect: (slot) => void closed.push(slot) });
  slots.growTo(8, 8);
  const queues = new ServerQueues(slots, {
    queuedAt: () => calls.queued,
    closeIdle: (origin) => void calls.closedAt.add(origin),
  });
  const streaming = new Set<TrackedRange>();
  let now = 0;
  queues.tick(now);

  function start(slot: number, download = fileAt(), end = 1000): TrackedRange {
    queues.beforeRange(slot, download.url);
    slots.acquire(slot);
    const range = { request: { slot, start: 0, end }, download, reached: 0, cutting: false } as TrackedRange;
    queues.onStart(range);
    return range;
  }
  function end(range: TrackedRange): void {
    streaming.delete(range);
    slots.release(range.request.slot, range.reached === 0);
    queues.onEnd(range, { kind: "done" });
    queues.makeRoom();
  }
  function stream(range: TrackedRange, answerMs = 1): TrackedRange {
    queues.onReply(range, answerMs);
    streaming.add(range);
    return range;
  }
  function finish(range: TrackedRange, answerMs = 1): void {
    stream(range, answerMs).reached = range.request.end;
    end(range);
  }
  /** Lets time pass, and returns the slots whose ranges were given back. */
  function pass(ms: number): number[] {
    const givenBack: number[] = [];
    for (let passed = 0; passed < ms; passed += 100) {
      for (const range of streaming) queues.onReply(range, 1);
      now += 100;
      for (const range of queues.tick(now)) {
        givenBack.push(range.request.slot);
        end(range);
      }
    }
    return givenBack;
  }
  return { queues, closed, calls, start, stream, finish, pass };
}

/** A pool whose server streams on slot 0, and has left slots 1 and 2 waiting until their ranges were given back. */
function limitedPool() {
  const made = pool();
  const [served, queued] = [made.stream(made.start(0)), made.start(1), made.start(2)];
  expect(made.pass(1000)).toEqual([1, 2]);
  return { ...made, served, givenBack: queued.download };
}

test("ranges that get no answer while a sibling does are given back, but not at once", () => {
  const { start, stream, pass } = pool();
  stream(start(0));
  for (const slot of [1, 2]) start(slot);
  expect(pass(900)).toEqual([]);
  expect(pass(100)).toEqual([1, 2]);
});

test("a limit lapses although a download that was given back keeps waiting behind a long range", () => {
  const { queues, pass, givenBack } = limitedPool();
  const offers = Array.from({ length: 20 }, () => {
    const slot = queues.slotFor(givenBack, 3);
    pass(100);
    return slot;
  });
  expect([...new Set(offers), queues.slotFor(givenBack, 3)]).toEqual([undefined, 3]);
});

test("ranges that joined the queue later are given back with the first", () => {
  const { start, stream, pass } = pool();
  stream(start(0));
  for (const slot of [1, 2]) start(slot);
  pass(800);
  start(3);
  expect(pass(200)).toEqual([1, 2, 3]);
});

test("a lone range is given longer, since its file may merely be slow", () => {
  const { start, stream, pass } = pool();
  stream(start(0));
  start(1);
  expect(pass(2400)).toEqual([]);
  expect(pass(100)).toEqual([1]);
});

test("a pause of this process is not blamed on the server", () => {
  const { queues, start, stream } = pool();
  stream(start(0));
  for (const slot of [1, 2]) start(slot);
  expect(queues.tick(60_000)).toEqual([]);
});

test("one slow answer does not make ranges wait until they stall", () => {
  const { start, stream, finish, pass } = pool();
  finish(start(0));
  stream(start(0), 4000);
  for (const slot of [1, 2]) start(slot);
  expect(pass(3000)).toEqual([1, 2]);
});

test("a slot lets go of a server that queues before it turns to another", () => {
  const { closed, start, finish, served } = limitedPool();
  finish(served);
  start(0, fileAt(CDN));
  expect(closed).toContain(0);
});

test("the server then gets ranges only on the connections that it serves, and other servers get any", () => {
  const { queues, finish, served } = limitedPool();
  expect(queues.slotFor(fileAt(), 5)).toBeUndefined();
  expect(queues.slotFor(fileAt(`${MIRROR}:443`), 5)).toBeUndefined();
  expect(queues.slotFor(fileAt(CDN), 5)).toBe(5);
  finish(served);
  expect(queues.slotFor(fileAt(), 5)).toBe(0);
});

test("the limit lapses, and lasts longer the next time", () => {
  const { queues, start, pass } = limitedPool();
  pass(2000);
  expect(queues.slotFor(fileAt(), 5)).toBe(5);
  for (const slot of [5, 6]) start(slot);
  expect(pass(1000)).toEqual([5, 6]);
  pass(3900);
  expect(queues.slotFor(fileAt(), 5)).toBeUndefined();
  pass(100);
  expect(queues.slotFor(fileAt(), 5)).toBe(5);
});

test("the limit lasts while work that was given back is getting its turn", () => {
  const { queues, start, stream, finish, pass, served, givenBack } = limitedPool();
  let running = served;
  for (let ticks = 0; ticks < 50; ticks++) {
    finish(running);
    expect(queues.slotFor(givenBack, 5)).toBe(0);
    running = stream(start(0));
    pass(100);
  }
});

test("the limit ends early if a served connection gets no answer either", () => {
  const { queues, start, finish, pass, served, givenBack } = limitedPool();
  finish(served);
  start(0, givenBack);
  expect(pass(1500)).toEqual([]);
  expect(queues.slotFor(fileAt(), 5)).toBe(5);
});

test("a file that was given back is waited for longer the next time", () => {
  const { start, pass, givenBack } = limitedPool();
  for (const slot of [3, 4]) start(slot, givenBack);
  expect(pass(1900)).toEqual([]);
  expect(pass(100)).toEqual([3, 4]);
});

test("a slow answer is waited for on a served connection, at a silent server, and for a file of unknown size", () => {
  const { start, stream, finish, pass } = pool();
  stream(start(0));
  finish(start(1));
  start(1);
  start(2, fileAt(CDN));
  start(3, fileAt(), Infinity);
  expect(pass(60_000)).toEqual([]);
});

test("a distant server is given time for its handshakes", () => {
  const { start, stream, finish, pass } = pool();
  for (let replies = 0; replies < 5; replies++) finish(start(0), 400);
  stream(start(0), 400);
  for (const slot of [1, 2]) start(slot);
  expect(pass(1900)).toEqual([]);
});

test("a range waits longer while other new connections are being answered, but not until it stalls", () => {
  const { start, stream, pass } = pool();
  const ranges = [0, 1, 2, 3, 4, 5, 6, 7].map((slot) => start(slot));
  const givenBack = ranges.slice(0, 3).map((range) => stream(range) && pass(900));
  expect(givenBack).toEqual([[], [], [3, 4, 5, 6, 7]]);
});

test("where nothing is answered, idle connections are closed: those of API calls first", () => {
  const { queues, closed, calls, start, pass } = pool();
  queues.onDialAhead(0, MIRROR);
  start(1);
  pass(500);
  expect([[...calls.closedAt], closed]).toEqual([[MIRROR], []]);
  pass(500);
  expect(closed).toEqual([0]);
});

test("a connection that gets in late is kept, and the others give their work to it", () => {
  const { closed, start, finish, pass } = pool();
  const [first] = [start(0), start(1), start(2)];
  pass(1000);
  finish(first, 1000);
  expect(pass(1000)).toEqual([1, 2]);
  expect(closed).not.toContain(0);
});

test("where work cannot be given back, each late connection makes room for the next, until one is prompt", () => {
  const { closed, start, finish, pass } = pool();
  const [first] = [0, 1].map((slot) => start(slot, fileAt(), Infinity));
  pass(1000);
  finish(first, 1000);
  expect(closed).toEqual([0]);
  finish(start(2));
  expect(closed).toEqual([0]);
});

test("a queued API call has idle connections closed, and busy slots let go of its server between ranges", () => {
  const { closed, calls, start, finish, pass } = pool();
  finish(start(0));
  const busy = start(1);
  calls.queued = [MIRROR];
  pass(500);
  expect(closed).toEqual([0]);
  finish(busy);
  start(1, fileAt(CDN));
  expect(closed).toEqual([0, 1]);
});

test("a connection that nothing waits for is kept for four seconds", () => {
  const { queues, closed, calls, start, finish, pass } = pool();
  finish(start(0));
  pass(3900);
  expect([closed, calls.closedAt.size]).toEqual([[], 0]);
  pass(100);
  expect([closed, queues.hasIdleConnections]).toEqual([[0], false]);
});
