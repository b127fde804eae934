import fc from "fast-check";
import { expect, test } from "vitest";
import { labelFor } from "./label-name.ts";

test("a plain source has a label that can be written down without asking", () => {
  expect(labelFor("hf://Qwen/Qwen2.5-7B-Instruct")).toBe("model.weightlift/hf--Qwen--Qwen2.5-7B-Instruct");
  expect(labelFor("s3://models/llama/")).toBe("model.weightlift/s3--models--llama");
});

test("any key gives a valid label, and no two give the same", () => {
  const key = fc.oneof(
    fc.string({ unit: "grapheme", maxLength: 90, size: "max" }),
    fc.stringMatching(/^[a/._ -]{0,5}$/),
  );
  const trimmed = (text: string) => text.replace(/\/+$/, "");
  fc.assert(
    fc.property(key, key, (a, b) => {
      expect(labelFor(`s3://b/${a}`)).toMatch(/^model\.weightlift\/[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/);
      expect(labelFor(`s3://b/${a}`) === labelFor(`s3://b/${b}`)).toBe(trimmed(a) === trimmed(b));
    }),
    { seed: 1, numRuns: 500 },
  );
  expect(labelFor("s3://b/x--y")).not.toBe(labelFor("s3://b/x/y"));
});
