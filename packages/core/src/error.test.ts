import { expect, test } from "vitest";
import { redact } from "./error.ts";

test.each(["https", "azure", "ftp", "s3", "GS", "hf", "git+ssh", "averyveryverylongscheme"])(
  "a URL with the scheme %s is shown without its password and query",
  (scheme) => {
    const text = `Cannot read ${scheme}://me:secret@host/a.bin?sig=secret&x=1, nor (${scheme}://host?secret).`;
    expect(redact(text)).toBe(`Cannot read ${scheme}://host/a.bin, nor (${scheme}://host).`);
  },
);

test("a question mark that begins no query stays", () => {
  for (const text of ["Did you mean hf://org/name?", "Is it s3://b/k? Or what?.txt?"]) expect(redact(text)).toBe(text);
});
