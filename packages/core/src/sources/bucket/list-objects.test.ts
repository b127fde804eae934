import { expect, test } from "vitest";
import { type BucketLister, listObjects } from "./list-objects.ts";

function bucketOf(sizes: Record<string, number>): BucketLister {
  const objects = Object.entries(sizes).map(([key, size]) => ({ key, size, version: "1" }));
  return {
    name: "s3://bucket",
    find: async (key) => objects.find((object) => object.key === key),
    page: async (prefix) => ({ objects: objects.filter(({ key }) => key.startsWith(prefix)) }),
  };
}

test.each([
  ["an object beats a folder of its name", { m: 1, "m/a": 1 }, "m", ["m"]],
  ["a final slash rules out the object", { m: 1, "m/a": 1 }, "m/", ["a"]],
  ["an empty object with files below it is a marker", { m: 0, "m/s": 0, "m/s/a": 1, "m/e": 0 }, "m", ["s/a", "e"]],
  ["an empty object alone is a file", { m: 0 }, "m", ["m"]],
])("%s", async (_, sizes, key, paths) => {
  expect((await listObjects(bucketOf(sizes), key)).files.map(({ path }) => path)).toEqual(paths);
});

test("a prefix with only its marker is NOT_FOUND", async () => {
  await expect(listObjects(bucketOf({ "m/": 0 }), "m")).rejects.toMatchObject({ code: "NOT_FOUND" });
});

test("a listing that goes round in a circle is given up", async () => {
  const bucket = { ...bucketOf({}), page: async () => ({ objects: [], next: "again" }) };
  await expect(listObjects(bucket, "")).rejects.toThrow("repeats a page");
});

test("a listing is refused once it passes a million files", async () => {
  let count = 0;
  const page = async () => ({
    objects: Array.from({ length: 1000 }, () => ({ key: `${count++}`, size: 1, version: "" })),
    next: `${count}`,
  });
  await expect(listObjects({ ...bucketOf({}), page }, "")).rejects.toMatchObject({ code: "INVALID_INPUT" });
  expect(count).toBe(1_001_000);
});
