import { resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import type { Declaration } from "../model/declaration.ts";
import type { LazySource } from "../sources/lazy-source.ts";
import { makePlan } from "./make-plan.ts";
import { checkPaths } from "./path-safety.ts";

const check = (...paths: string[]) =>
  checkPaths(
    paths.map((path) => ({ path, version: "" })),
    "the source",
  );

test.each([
  [["/etc/passwd"], "absolute"],
  [["C:\\weights"], "absolute"],
  [["a/../../b"], "leads out"],
  [["a//b"], "empty"],
  [["a\0b"], "character"],
  [["\ud800"], "character"],
  [["é".repeat(128)], "255 bytes"],
  [["a", "a"], "twice"],
  [["a/b", "a/b/c"], "both a file and a folder"],
])("%j is refused", (paths, reason) => {
  expect(() => check(...paths)).toThrow(reason);
});

test("odd names that stay in the folder are taken", () => {
  expect(() => check("..a", "a..", "-rf", "a b/#?%.txt", "日本語/😀", "é".repeat(127))).not.toThrow();
});

test("a path that is taken lies below the folder, spelled as it was listed", () => {
  const paths = fc.array(fc.constantFrom("..", ".", "/", "\\", "a"), { maxLength: 7 }).map((parts) => parts.join(""));
  const property = fc.property(paths, (path) => {
    try {
      check(path);
    } catch {
      return true;
    }
    return resolve("/models/m", path) === `/models/m/${path}`;
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test("a listing of more than a million files is refused before any is looked at", async () => {
  const declaration = { address: { kind: "url", url: "http://127.0.0.1/f" }, pinned: { files: new Array(1_000_001) } };
  await expect(makePlan(declaration as Declaration, {} as LazySource)).rejects.toThrow("more than 1,000,000 files");
});
