import { expect, test } from "vitest";
import { readS3Page, s3PageQuery } from "./page.ts";

function pageWith(more: string) {
  const entry = "<Contents><Key>a+b%2B%C3%A9&amp;</Key><Size>1</Size></Contents>";
  return readS3Page(Buffer.from(`<ListBucketResult>${entry}${more}</ListBucketResult>`), "host");
}

test("keys are decoded only where the store says that it encoded them", () => {
  expect(pageWith("<EncodingType>url</EncodingType>").objects[0].key).toBe("a b+é&");
  expect(pageWith("").objects[0].key).toBe("a+b%2B%C3%A9&");
});

test("a store without continuation tokens is paged by its last key", () => {
  const { next } = pageWith("<IsTruncated>true</IsTruncated>");
  expect(s3PageQuery("", next)).toEqual({ prefix: "", "encoding-type": "url", marker: "a+b%2B%C3%A9&" });
});
