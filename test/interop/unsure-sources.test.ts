import { createHash } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { pull, pullWith } from "../support/stores/store.ts";

test.each([
  ["resumes a file that has stayed", 1, true],
  ["never mixes a file with the one that replaced it", 2, false],
])("a pointer with no checksum %s", async (_, next, resumes) => {
  let version = 1;
  let broken = true;
  const origin = await testOrigin((request) => {
    const start = Number(/bytes=(\d+)/.exec(request.headers.range ?? "")?.[1] ?? 0);
    if (broken && start >= MiB) return { status: 403 };
    return fileReply(request, noise(4 * MiB, version), { etag: `"${version}"` });
  });
  origin.traffic.fault(() => broken, { cut: "close", after: 2 * MiB });
  const pointers = [{ resolution: { url: `${origin.url}/a` }, file_name: "a", hash: "h", size: 4 * MiB }];
  const folder = writeTree(scratch(), { "m.json": JSON.stringify({ pointers }) });
  const to = join(folder, "out");
  const run = () => pullWith(["--manifest", join(folder, "m.json"), "--to", to, "--connections", "1"], {}, to);
  expect((await run()).code).toBe(3);

  [version, broken] = [next, false];
  const { last } = await run();
  expect(digestsIn(to)).toEqual(digestsOf({ a: noise(4 * MiB, next) }));
  expect(last.bytesReused > 0).toBe(resumes);
});

/** An S3 object of these parts, with a composite SHA-256. */
async function multipart(sizes: number[]) {
  const parts = sizes.map((size, index) => noise(size, index));
  const hash = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest();
  const headers = {
    etag: `"${"a".repeat(32)}-${parts.length}"`,
    "x-amz-checksum-sha256": `${hash(Buffer.concat(parts.map(hash))).toString("base64")}-${parts.length}`,
  };
  const origin = await testOrigin((request) => {
    const part = parts[Number(request.url.searchParams.get("partNumber")) - 1];
    return request.url.pathname === "/b/a"
      ? fileReply(request, part ?? Buffer.concat(parts), headers)
      : { status: 403 };
  });
  return { origin, pull: () => pull("s3://b/a", { AWS_ENDPOINT_URL: origin.url }) };
}

test("a byte that is always wrong fails an object of many equal parts", async () => {
  const { origin, pull } = await multipart([...Array(11).fill(100), 7]);
  expect((await pull()).checks).toEqual({ a: "sha256-parts" });
  origin.traffic.fault(({ download }) => download, { flip: 555 });
  expect((await pull()).code).toBe(5);
});

test("an object whose parts only seem equal is kept, with a warning", async () => {
  const { pull } = await multipart([100, 99, 101, ...Array(8).fill(100), 7]);
  const { checks, events } = await pull();
  expect(checks).toEqual({ a: "size" });
  expect(events).toContainEqual(
    expect.objectContaining({ event: "warning", message: expect.stringMatching(/size only/) }),
  );
});
