import { expect, test } from "vitest";
import { MiB } from "../../../../test/support/files.ts";
import { leastBusyThread } from "./hashers.ts";

test("a new file follows the one that is about to end, not the one that has just begun", () => {
  const files = [
    { thread: 0, bytesLeft: 500 * MiB },
    { thread: 1, bytesLeft: 8 * MiB },
  ];
  expect(leastBusyThread(files, 2)).toBe(1);
});

test("files of one size are spread evenly", () => {
  const files = [];
  for (let count = 0; count < 6; count++) files.push({ thread: leastBusyThread(files, 3), bytesLeft: 500 * MiB });
  expect(files.map(({ thread }) => thread)).toEqual([0, 1, 2, 0, 1, 2]);
});
