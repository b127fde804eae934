import { expect, test } from "vitest";
import { redact } from "./error.ts";

test.each(["https", "azure", "ftp", "s3", "GS", "hf", "git+ssh", "averyveryverylongscheme"])(
  "a URL with the scheme %s is shown without its password and query",
  (scheme) => {
    const text = `Cannot read ${scheme}://me:secret@host/a.bin?sig=secret&x=1, nor (${scheme}://host?secret).`;
    expect(redact(text)).toBe(`Cannot read ${scheme}://host/a.bin, nor (${scheme}://host).`);
  },
);

test.each(["s3", "r2", "cw", "GS", "azure", "hf"])("a question mark in a key at %s:// stays", (scheme) => {
  const text = `There are no files at ${scheme}://bucket/year=2020/what?now/a.bin.`;
  expect(redact(text)).toBe(text);
  expect(redact(`${text} See https://host/a?secret.`)).toBe(`${text} See https://host/a.`);
});

test("a question mark that begins no query stays", () => {
  for (const text of ["Did you mean hf://org/name?", "Is it s3://b/k? Or what?.txt?"]) expect(redact(text)).toBe(text);
});
