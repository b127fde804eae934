import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { lacks } from "../../../../test/support/tools.ts";
import { compilePattern } from "./patterns.ts";
import { selectFiles } from "./select.ts";

const ORACLE = `
import json, sys, warnings
from fnmatch import fnmatchcase
warnings.simplefilter("ignore")
def matches(pattern: str, path: str) -> bool:
    pattern, path = pattern.replace("\\\\", "/"), path.replace("\\\\", "/")
    return fnmatchcase(path, pattern + "*" if pattern.endswith("/") else pattern)
print(json.dumps([matches(*case) for case in json.loads(sys.stdin.buffer.read())]))
`;

describe.skipIf(lacks("python3", "the comparison with fnmatch"))("the Hub's patterns", () => {
  test("match exactly what Python's fnmatch matches", () => {
    const character = fc.constantFrom(..."abzA0./-!^[]\\:{},+()|#@ é😀\u0301\n");
    const run = fc.string({ unit: character, maxLength: 3 });
    const members = fc.string({ unit: fc.oneof(character, fc.constant("-")), maxLength: 5 });
    // Each piece of a pattern comes with text that may well match it, so that many cases are matches.
    const piece = fc.oneof(
      character.map((text) => [text, text]),
      fc.tuple(fc.constantFrom("*", "**"), run),
      fc.tuple(fc.constant("?"), character),
      fc.tuple(fc.constantFrom("[", "[!"), members, character).map(([open, set, text]) => [`${open}${set}]`, text]),
      fc.constantFrom(["[[:digit:]]", "0"], ["{a,b}", "a"], ["+(a|b)", "a"], ["..", ".."], ["[^a]", "b"]),
    );
    const cases = fc
      .sample(fc.array(piece, { maxLength: 5 }), { seed: 20261221, numRuns: 5000 })
      .map((pieces) => [0, 1].map((side) => pieces.map((pair) => pair[side]).join("")));
    const expected = JSON.parse(execFileSync("python3", ["-c", ORACLE], { input: JSON.stringify(cases) }).toString());
    const wrong = cases.filter(([pattern, path], index) => compilePattern(pattern, "hub")(path) !== expected[index]);
    expect(wrong.slice(0, 10)).toEqual([]);
    expect(expected.filter(Boolean).length).toBeGreaterThan(cases.length / 4);
  });
});

test.each([
  // pattern, path, and whether it matches for the Hub, for truss-transfer and in weights
  ["*.json", "unet/config.json", true, true, false],
  ["**/*.json", "config.json", false, false, true],
  ["*", ".gitattributes", true, true, true],
  ["original/", "original/x/a.pth", true, false, true],
  ["original", "original/a.pth", false, false, false],
  ["a?.bin", "a1.bin", true, false, true],
  ["a[1].bin", "a[1].bin", false, true, false],
  ["*.{json,txt}", "a.txt", false, false, true],
  ["!*.bin", "a.json", false, false, false],
  ["#a", "#a", true, true, true],
  ["*.JSON", "a.json", false, false, false],
  [`${"*a".repeat(40)}*b`, "a".repeat(200), false, false, false],
])("%s against %s follows each block's rules", (pattern, path, ...expected) => {
  const dialects = ["hub", "truss", "glob"] as const;
  expect(dialects.map((dialect) => compilePattern(pattern, dialect)(path))).toEqual(expected);
});

describe("selecting", () => {
  const files = ["config.json", "a.bin", "onnx/b.bin"].map((path) => ({ path, key: `v1/${path}`, version: "1" }));
  const context = { source: "s3://b/v1", read: async () => "" };

  test("an ignore pattern beats an allow pattern, and each skipped file has its reason", async () => {
    const { selected, skipped } = await selectFiles(
      files,
      { dialect: "hub", allow: ["*.bin"], ignore: ["onnx/"] },
      context,
    );
    expect(selected).toEqual([files[1]]);
    expect(skipped.map(({ reason }) => reason)).toEqual(["not included by any pattern", "excluded by onnx/"]);
  });

  test("patterns can be held against whole keys", async () => {
    const { selected } = await selectFiles(files, { dialect: "hub", allow: ["v1/a*"], wholeKey: true }, context);
    expect(selected).toEqual([files[1]]);
  });

  test.each([[["*.gguf"]], [[]]])("allowing %j is an error that shows what is there", async (allow) => {
    const error = await selectFiles(files, { dialect: "hub", allow }, context).catch((error) => error);
    expect(error.code).toBe("NOT_FOUND");
    expect(error.message).toContain("3 files: config.json, a.bin, onnx/b.bin");
  });

  test.each([
    ["*.bin,*.pt", /read as one pattern/],
    ["-*.bin -*.pt", /read as one pattern/],
    ["*.pt\n*.bin\n", /read as one pattern/],
    ["*.{bin,pt}", /Braces/],
  ])("ignoring %j, which ignores nothing, is pointed out", async (pattern, expected) => {
    const { advice } = await selectFiles(files, { dialect: "hub", ignore: [pattern, "*.h5", "a b"] }, context);
    expect(advice).toEqual([expect.stringMatching(expected)]);
  });

  test("a pattern that only the Hub's rules would match is pointed out", async () => {
    const { selected, advice } = await selectFiles(files, { dialect: "truss", ignore: ["onnx/", "*.h5"] }, context);
    expect(selected).toEqual(files);
    expect(advice).toEqual([expect.stringMatching(/onnx\/ matches no file.*write dir\/\*/)]);
  });
});
