// No example escapes the tables of examples.ts, and no row outlives its example. This needs no install.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../support/tools.ts";
import { NOT_RUN, RUN, RUN_ELSEWHERE } from "./examples.ts";
import { SNIPPETS, snippetsAt } from "./snippets.ts";

const PLACES = [
  ...RUN.flatMap((example) => [example, ...Object.values(example.reads ?? {}), example.beside ?? []].flat()),
  ...RUN_ELSEWHERE,
  ...NOT_RUN,
];

test("every example is run, or is listed with the reason why it is not", () => {
  const listed = new Set(PLACES.flatMap(snippetsAt));
  const unlisted = SNIPPETS.filter((snippet) => !listed.has(snippet));
  expect(unlisted, "Give each of these a row in test/engines/docs/examples.ts").toEqual([]);
});

test("every row picks one example, or a folder that has some", () => {
  const wrong = PLACES.map(({ file, has }) => ({ file, has, found: snippetsAt({ file, has }).length })).filter(
    ({ file, found }) => (file.endsWith("/") ? found === 0 : found !== 1),
  );
  expect(wrong).toEqual([]);
});

test("the tests that are said to run an example exist", () => {
  const missing = RUN_ELSEWHERE.filter(({ by, test }) => !readFileSync(join(ROOT, by), "utf8").includes(test));
  expect(missing).toEqual([]);
});
