import { expect, test } from "vitest";
import { declareSource } from "../declare/source-declaration.ts";
import { jobRequestFor } from "./job-request.ts";

test.each([
  "org/name",
  "hf://gpt2",
  "hf://gpt2@v1/onnx",
  "hf://datasets/squad@main/plain_text",
  "hf://models/datasets/name",
  "hf://spaces/org/name@refs/pr/3/a/b@c",
  "s3://bucket/a b/",
  "r2://account.bucket/a",
  "https://acct.blob.core.windows.net/c/a%20b%25?sig=1",
  `https://files.test/a.bin?x=1#sha256=${"a".repeat(64)}`,
])("the daemon reads the request for %s as the same source", (typed) => {
  const declaration = declareSource(typed, { to: "/" });
  const { source = "", revision } = jobRequestFor(declaration) ?? {};
  expect(declareSource(source, { revision, to: "/" }).address).toEqual(declaration.address);
});
