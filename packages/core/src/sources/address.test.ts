import { expect, test } from "vitest";
import { formatAddress, parseAddress } from "./address.ts";

const SHA = "ab".repeat(32);

test.each([
  ["org/name", { kind: "hf", repoType: "model", repo: "org/name", revision: "main", subpath: "" }],
  ["gpt2", { repo: "gpt2" }],
  [" HF://org/name@v1.0/onnx/ ", { repo: "org/name", revision: "v1.0", subpath: "onnx" }],
  ["hf://org/name@refs/pr/3/a/b.bin", { revision: "refs/pr/3", subpath: "a/b.bin" }],
  ["hf://org/name@feature%2Fx", { revision: "feature/x", subpath: "" }],
  ["hf://datasets/org/name", { repoType: "dataset", repo: "org/name" }],
  ["hf://spaces/org/name/app", { repoType: "space", subpath: "app" }],
  ["https://huggingface.co/org/name/", { kind: "hf", repo: "org/name", revision: "main" }],
  ["https://huggingface.co/org/name/tree/v2/a%20b?x=1", { revision: "v2", subpath: "a b" }],
  ["https://huggingface.co/org/name/resolve/main/a.bin", { kind: "url" }],
  ["s3://bucket", { kind: "s3", bucket: "bucket", key: "" }],
  ["s3://bucket/a %41#?/", { key: "a %41#?/" }],
  ["r2://account.my.bucket/p", { scheme: "r2", account: "account", bucket: "my.bucket", key: "p" }],
  ["cw://bucket/p", { scheme: "cw" }],
  ["gs://bucket/p/", { kind: "gcs", key: "p/" }],
  ["azure://account/container", { kind: "azure", account: "account", container: "container", key: "" }],
  ["https://acct.blob.core.windows.net/c/a%20b?sig=x", { kind: "azure", account: "acct", key: "a b", sas: "sig=x" }],
  [`http://host/a.bin?x=1#sha256=${SHA.toUpperCase()}`, { kind: "url", url: "http://host/a.bin?x=1", sha256: SHA }],
])("%s is read as its user means it", (text, address) => {
  expect(parseAddress(text)).toMatchObject(address);
});

test.each([
  ["", /empty/],
  ["gcs://bucket", /gs:\/\//],
  ["s3:/bucket", /not followed by/],
  ["s3://", /no bucket/],
  ["s3://bucket@v1/x", /@revision/],
  ["hf://org/name/../x", /\.\. segment/],
  ["hf://org/name@..", /not a revision/],
  ["./models", /local path/],
  ["config.yaml", /--config/],
  ["bt://project", /Baseten/],
  ["https://host/a#sha256=12", /64 hex/],
])("%j is refused with its cause", (text, cause) => {
  let error: { code?: string; message?: string; hint?: string } = {};
  try {
    parseAddress(text);
  } catch (thrown) {
    error = thrown as typeof error;
  }
  expect(error.code).toBe("INVALID_INPUT");
  expect(`${error.message} ${error.hint}`).toMatch(cause);
});

test("a source's name holds no credential, even where it is refused", () => {
  expect(formatAddress(parseAddress("https://me:pw@host/a.bin?sig=pw"))).toBe("https://host/a.bin");
  expect(() => parseAddress("s3://key:p/w@bucket/x")).toThrow(/^"s3:\/\/bucket\/x"/);
});

test("a folder of a repo without an org is written so that it reads back the same", () => {
  const address = parseAddress("hf://gpt2@main/onnx");
  expect(parseAddress(formatAddress(address))).toEqual(address);
});
