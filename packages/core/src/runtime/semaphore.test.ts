import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { RANKS } from "../model/priority.ts";
import { PrioritySemaphore, smallFirst } from "./semaphore.ts";

const HUGE = 2 ** 32;

function crowd() {
  const semaphore = new PrioritySemaphore(smallFirst(1024 ** 3));
  const entered: string[] = [];
  const arrive = (name: string, size: number, rank: number = RANKS.normal) => {
    const [priority, control] = [{ size, rank }, new AbortController()];
    let leave = (_error?: Error) => {};
    const work = () =>
      new Promise<void>((resolve, reject) => {
        entered.push(name);
        leave = (error) => (error ? reject(error) : resolve());
      });
    const done = semaphore.run(priority, control.signal, work).catch((error) => error);
    return { priority, control, done, leave: (error?: Error) => leave(error) };
  };
  const many = (count: number, size: number, rank?: number) =>
    Array.from({ length: count }, (_, n) => arrive(`${n}`, size, rank));
  return { semaphore, entered, arrive, many };
}

test("small files enter first, and large ones in the order they came", async () => {
  const { entered, arrive } = crowd();
  for (const [name, size] of Object.entries({ first: 2 * HUGE, second: HUGE, vocab: 5000, config: 10 }))
    arrive(name, size);
  await settle();
  expect(entered).toEqual(["config", "vocab", "first", "second"]);
});

test.each([
  [8, HUGE],
  [512, 1],
])("at most %i files of %i bytes are inside, and one that fails makes room", async (most, size) => {
  const { semaphore, entered, many } = crowd();
  const files = many(most + 2, size);
  for (let turn = 0; turn < 20; turn++) await settle();
  expect([entered.length, semaphore.waitingBytes]).toEqual([most, 2 * size]);
  files[0].leave(new Error("failed"));
  await settle();
  expect([entered.length, semaphore.waitingBytes]).toEqual([most + 1, size]);
});

test("the first of many files are at work before the others enter", async () => {
  const { entered, many } = crowd();
  many(100, 1);
  await settle();
  expect(entered.length).toBeGreaterThan(0);
  expect(entered.length).toBeLessThan(100);
  await expect.poll(() => entered.length).toBe(100);
});

test("a file that becomes wanted enters though the semaphore is full", async () => {
  const { semaphore, entered, many } = crowd();
  const files = many(10, HUGE);
  await settle();
  files[9].priority.rank = RANKS.wanted;
  semaphore.reorder();
  await settle();
  expect(entered.slice(8)).toEqual(["9"]);
});

test("preloading never keeps a pull waiting", async () => {
  const { entered, arrive, many } = crowd();
  many(9, HUGE, RANKS.background);
  await settle();
  arrive("pull", HUGE);
  await settle();
  expect(entered.slice(8)).toEqual(["pull"]);
});

test("a cancelled file leaves the queue without entering", async () => {
  const { semaphore, entered, many } = crowd();
  const last = many(10, HUGE)[9];
  await settle();
  last.control.abort("cancelled");
  semaphore.reorder();
  expect(await last.done).toBe("cancelled");
  expect([entered.length, semaphore.waitingBytes]).toEqual([8, HUGE]);
});
