import { parseAddress } from "@weightlift/core";
import { expect, test } from "vitest";
import { DEFAULT_ALLOWED, isAllowed } from "./allow-list.ts";

test.each([
  ["hf://org", "org/name@v2", true],
  ["hf://org", "hf://org-two/name", false],
  ["hf://org", "hf://datasets/org/name", false],
  ["hf://org/name/", "hf://org/name", true],
  ["hf://org/llama-*", "hf://org/llama-70b", true],
  ["s3://models/llama", "s3://models/llama/v2/", true],
  ["s3://models/llama", "s3://models/llama-70b/", false],
  ["s3://models/llama/", "s3://models/llama", false],
  ["s3://models/", "s3://models", true],
  ["s3://models/llama", "s3://models/llama/../private", false],
  ["https://files.test", "https://files.test/a.bin?sig=1", true],
  ["https://files.test", "https://files.test.other.test/a.bin", false],
  ["https://files.test", "https://files.test@other.test/a.bin", false],
  ["https://files.test", "https://files.test:8443/a.bin", false],
  ["https://files.test/open", "https://files.test/open/%2E%2e/closed", false],
  ["https://", "https://other.test/a.bin", true],
  ["azure://acct/c", "https://acct.blob.core.windows.net/c/a?sig=1", true],
  ["azure://acct/c", "http://acct.blob.core.windows.net/c/a", false],
  ["azure://", "https://acct.blob.core.windows.net:8443/c/a", false],
  ["http://acct.blob.core.windows.net/c", "http://acct.blob.core.windows.net/c/a", true],
  ["none", "hf://org/name", false],
])("the entry %s says of %s: %s", (entry, source, allowed) => {
  expect(isAllowed(parseAddress(source), [entry])).toBe(allowed);
});

test("by default every source but a plain URL is allowed", () => {
  const allows = (source: string) => isAllowed(parseAddress(source), DEFAULT_ALLOWED);
  const named = [
    "org/name",
    "https://huggingface.co/org/name",
    "s3://b",
    "r2://a.b",
    "cw://b",
    "gs://b",
    "azure://a/c",
  ];
  expect(named.filter(allows)).toEqual(named);
  expect(["https://files.test/a.bin", "http://files.test/a.bin"].filter(allows)).toEqual([]);
});
