import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { PATIENT } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, sha256 } from "../support/files.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { pull } from "../support/stores/store.ts";

const BYTES = noise(2 * MiB);
const EXPECTED = digestsOf({ "a b.bin": BYTES });

test.each([
  ["ignores ranges", { ignoreRange: true }],
  ["tells no length", { ignoreRange: true, chunked: true }],
  ["compresses unasked", { gzip: true }],
])("a file arrives from a server that %s, also after a broken reply", async (_, serving) => {
  const origin = await testOrigin((request) => fileReply(request, BYTES, { etag: '"1"' }, serving));
  origin.traffic.fault(({ range }) => range !== "bytes=0-0", { cut: "reset", after: MiB }, 1);
  const { last, to } = await pull(`${origin.url}/a%20b.bin#sha256=${sha256(BYTES)}`, {});
  expect(last).toMatchObject({ event: "done", checkedBySizeOnly: [] });
  expect(digestsIn(to)).toEqual(EXPECTED);
});

test("a Content-Encoding is undone, unless the file's name says that it is packed", async () => {
  const packed = gzipSync(BYTES);
  const origin = await testOrigin((request) => fileReply(request, packed, { etag: '"1"', "content-encoding": "gzip" }));
  expect(digestsIn((await pull(`${origin.url}/a`, {})).to)).toEqual(digestsOf({ a: BYTES }));
  expect(digestsIn((await pull(`${origin.url}/a.gz`, {})).to)).toEqual(digestsOf({ "a.gz": packed }));
});

test("a wrong #sha256 fails the pull", async () => {
  const origin = await testOrigin((request) => fileReply(request, BYTES));
  expect((await pull(`${origin.url}/a#sha256=${sha256("other")}`, {})).code).toBe(5);
});

test("an empty file arrives", async () => {
  const origin = await testOrigin((request) => fileReply(request, ""));
  expect(digestsIn((await pull(`${origin.url}/a`, {})).to)).toEqual(digestsOf({ a: "" }));
});

test("a file with no ETag or date is fetched by every pull, and reported as checked by size", async () => {
  let content = "one";
  const origin = await testOrigin((request) => fileReply(request, content));
  const { to, last } = await pull(`${origin.url}/a`, {});
  expect(last.checkedBySizeOnly).toHaveLength(1);
  content = "two";
  await pull(`${origin.url}/a`, PATIENT, to);
  expect(digestsIn(to)).toEqual(digestsOf({ a: "two" }));
});

test("a date shows that a file is current, and a query tells two files of one date apart", async () => {
  const headers = { "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" };
  const origin = await testOrigin((request) =>
    fileReply(request, `file ${request.url.searchParams.get("id")}`, headers),
  );
  const { to } = await pull(`${origin.url}/get?id=1`, {});
  expect((await pull(`${origin.url}/get?id=1`, PATIENT, to)).last).toMatchObject({ bytesDownloaded: 0 });
  await pull(`${origin.url}/get?id=2`, PATIENT, to);
  expect(digestsIn(to)).toEqual(digestsOf({ get: "file 2" }));
});

test("a password goes only to its own origin, and a redirect that has expired is followed anew", async () => {
  let links = 0;
  const cdn = await testOrigin((request) => fileReply(request, BYTES, { etag: '"1"' }));
  cdn.traffic.fault(({ query, range }) => query.get("link") === "1" && range !== "bytes=0-0", { status: 403 });
  const origin = await testOrigin(({ headers }) =>
    headers.authorization === `Basic ${btoa("me:p@ss")}`
      ? { status: 302, headers: { location: `${cdn.url}/blob?link=${++links}` } }
      : { status: 401 },
  );
  const url = (password: string) => `${origin.url.replace("//", `//me:${password}@`)}/a%20b.bin`;
  expect(digestsIn((await pull(url("p%40ss"), {})).to)).toEqual(EXPECTED);
  expect(cdn.traffic.find(({ headers }) => "authorization" in headers)).toEqual([]);

  const { code, stdout, stderr } = await pull(url("mistaken"), {});
  expect(code).toBe(3);
  expect(stdout + stderr).not.toContain("mistaken");
});

test("with --verify size, a #sha256 does not stand in for the ETag that keeps two versions apart", async () => {
  const versions = [noise(9 * MiB, "old"), noise(9 * MiB, "new")];
  let served = 0;
  // The probe and the first range see the old file.
  const origin = await testOrigin((request) => {
    const version = served++ < 2 ? 0 : 1;
    return fileReply(request, versions[version], { etag: `"${version}"` });
  });
  const { to } = await pull(`${origin.url}/a#sha256=${sha256(versions[1])}`, {}, undefined, ["--verify", "size"]);
  expect(digestsIn(to)).toEqual(digestsOf({ a: versions[1] }));
});
