import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { digestsIn, digestsOf, MiB, noise, sha256 } from "../../support/files.ts";
import { virtualContent } from "../../support/origin/content.ts";
import { fileReply } from "../../support/origin/reply.ts";
import type { Fault, Logged } from "../../support/origin/traffic.ts";
import { breakAt, FILES, scenario, WEIGHTS } from "./stage.ts";

const SIZE = WEIGHTS.length;
const laterRange = (request: Logged) => request.download && request.offset > 0;
const junk = (length: number) => noise(length, "junk");
const range = (start: number, end: number) => ({ "content-range": `bytes ${start}-${end - 1}/${SIZE}` });

// Run with --verify size, so that no checksum can make up for a byte that was written at the wrong offset.
const WRONG: Record<string, (request: Logged) => Fault> = {
  "another range": ({ length }) => ({ headers: range(0, length), body: WEIGHTS.subarray(0, length) }),
  "a range that begins a byte early": ({ offset, length }) => ({
    headers: range(offset - 1, offset + length - 1),
    body: WEIGHTS.subarray(offset - 1, offset + length - 1),
  }),
  "a 206 without Content-Range": ({ length }) => ({ headers: { "content-range": undefined }, body: junk(length) }),
  "a length that is not its range's": ({ length }) => ({ body: junk(length - 7) }),
  "a login page with status 200": () => ({ status: 200, body: "<html>Please sign in</html>" }),
  "the whole file": () => ({ status: 200, body: WEIGHTS }),
  "a range of a file of another size": ({ offset, length }) => ({
    headers: { "content-range": `bytes ${offset}-${offset + length - 1}/${SIZE + 1}` },
    body: junk(length),
  }),
  "something that is not HTTP": () => ({ raw: "SSH-2.0-OpenSSH_9.6\r\n" }),
  "two lengths": () => ({ raw: "HTTP/1.1 206 OK\r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\nab" }),
};
for (const [name, fault] of Object.entries(WRONG)) {
  scenario(`a range that is answered with ${name} is never written, and costs no other range`, async (stage) => {
    const model = await stage.model();
    breakAt(model, MiB);
    let left = 1;
    model.traffic.onRequest((request) => (laterRange(request) && left-- > 0 ? fault(request) : undefined));
    const run = await model.pull(["--verify", "size", "--connections", "1"]);
    model.expectWhole(run);
    expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
    expect(left).toBeLessThan(1);
    expect(model.traffic.find({ origin: "cdn", range: undefined })).toEqual([]);
  });
}

scenario("a moment in which all ranges get an error page does not end the use of ranges", async (stage) => {
  const model = await stage.model(FILES, { largestUnranged: MiB });
  const page = { status: 200, body: "<html>Maintenance</html>", until: model.traffic.untilAsked("model.bin", 4) };
  model.traffic.fault("model.bin", page, 4);
  model.expectWhole(await model.pull(["--connections", "4"]));
  expect(model.traffic.find({ origin: "cdn", range: undefined })).toEqual([]);
});

scenario("a maintenance page with status 200 in mid-download is waited out like any outage", async (stage) => {
  const model = await stage.model();
  breakAt(model, MiB);
  model.traffic.fault(laterRange, { status: 200, body: "<html>Maintenance</html>" }, 4);
  const run = await model.pull(["--connections", "1"]);
  model.expectWhole(run);
  expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
  expect(model.traffic.find({ origin: "cdn", range: undefined })).toEqual([]);
});

scenario("a server that gives less than the range asked for is asked for the rest", async (stage) => {
  const model = await stage.model();
  model.traffic.onRequest(({ download, offset, length }) =>
    download && length > MiB
      ? { headers: range(offset, offset + MiB), body: WEIGHTS.subarray(offset, offset + MiB) }
      : undefined,
  );
  const run = await model.pull(["--verify", "size"]);
  model.expectWhole(run);
  expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
});

scenario("a server that always answers with the wrong range is asked for the whole file", async (stage) => {
  const model = await stage.model();
  model.traffic.onRequest((request) => (laterRange(request) ? WRONG["another range"](request) : undefined));
  model.expectWhole(await model.pull(["--verify", "size"]));
  expect(model.traffic.find("model.bin").at(-1)).toMatchObject({ range: undefined, status: 200 });
});

for (const [name, switches] of Object.entries({
  "ignores Range": { ignoreRange: true },
  "ignores Range and tells no length": { ignoreRange: true, chunked: true },
})) {
  scenario(`a server that ${name} is read in one stream, also after a break`, async (stage) => {
    const model = await stage.model(FILES, switches);
    let broken = false;
    model.traffic.until(() => {
      broken ||= model.traffic.find("model.bin").some(({ sent }) => sent === 9 * MiB);
    });
    model.traffic.fault(({ download }) => download && !broken, { cut: "close", after: 9 * MiB });
    const run = await model.pull(["--verify", "size"]);
    model.expectWhole(run);
    expect(run.last.bytesDownloaded).toBe(run.last.bytesTotal);
  });
}

scenario("a server that compresses whatever it is asked is read in one stream, also after a break", async (stage) => {
  const files = { "tokenizer.json": Buffer.alloc(5 * MiB, noise(1000)) };
  const model = await stage.model(files, { gzip: true, mirror: true });
  model.repo.options.lfs = () => false;
  model.repo.commit(files);
  model.traffic.fault("tokenizer.json", { cut: "close", after: 10_000 }, 4);
  const run = await model.pull(["--verify", "size", "--connections", "1"]);
  model.expectWhole(run);
  expect(run.faults).not.toEqual([]);
});

for (const [name, fault] of Object.entries<Fault>({
  "is not HTTP": { raw: "\0\0\0" },
  "has a broken chunk": { raw: "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n" },
  "is not the gzip it claims to be": { headers: { "content-encoding": "gzip" } },
  "is not the Brotli it claims to be": { headers: { "content-encoding": "br" }, body: Buffer.alloc(64, 0xff) },
})) {
  scenario(`a reply that ${name} is asked for again also by the reader of chunked replies`, async (stage) => {
    const model = await stage.model({ "config.json": "{}" }, { chunked: true });
    model.traffic.onRequest(({ download }) => (download && model.traffic.find().length === 2 ? fault : undefined));
    const run = await model.pull();
    model.expectWhole(run);
    expect(run.faults).toHaveLength(1);
  });
}

scenario("a 407 to a download names the proxy", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  model.traffic.fault("config.json", { status: 407 });
  expect(await model.pull()).toMatchObject({ code: 3, last: { message: expect.stringContaining("proxy") } });
});

for (const file of ["config.json", "model.bin"]) {
  scenario(`a wrong byte in ${file} is cured by another download, past any cache`, async (stage) => {
    const model = await stage.model();
    model.traffic.fault(({ download, file: name, headers }) => download && name === file && !headers["cache-control"], {
      flip: 5,
    });
    const run = await model.pull();
    model.expectWhole(run);
    expect(run.said("retry")).toContain(`${file} does not match`);
  });

  scenario(`a wrong byte that persists in ${file} exits with 5, and the file gets no name`, async (stage) => {
    const model = await stage.model();
    const mend = model.traffic.fault(file, { flip: 5 });
    const run = await model.pull();
    expect(run).toMatchObject({ code: 5, last: { code: "INTEGRITY", message: expect.stringContaining(file) } });
    expect(digestsOf(FILES)).toMatchObject(digestsIn(model.to));
    expect(digestsIn(model.to)).not.toHaveProperty([file]);
    mend();
    model.expectWhole(await model.pull());
  });
}

scenario("a file that is replaced in mid-download never mixes two versions", async (stage) => {
  const versions = [WEIGHTS, noise(SIZE, "next")];
  const origin = await stage.origin((request) => {
    const version = origin.traffic.fileBytes > 3 * MiB ? 1 : 0;
    return fileReply({ ...request, headers: { range: request.headers.range } }, versions[version], {
      etag: `"${version}"`,
    });
  });
  origin.traffic.fault({ download: true }, { cut: "close", after: 4 * MiB });
  const to = stage.folder();
  const run = await stage.start(["pull", `${origin.url}/model.bin`, "--to", to, "--connections", "1"]).ended;
  expect(run.code, run.output).toBe(0);
  expect(sha256(readFileSync(join(to, "model.bin")))).toBe(sha256(versions[1]));
});

scenario("a file with no length, version or checksum starts again when its stream breaks", async (stage) => {
  const origin = await stage.origin((request) => fileReply(request, WEIGHTS, {}, { chunked: true, ignoreRange: true }));
  origin.traffic.fault({ range: undefined }, { cut: "close", after: MiB, flip: 0 }, 1);
  const to = stage.folder();
  const run = await stage.start(["pull", `${origin.url}/model.bin`, "--to", to]).ended;
  expect(run.code, run.output).toBe(0);
  expect(digestsIn(to)).toEqual(digestsOf({ "model.bin": WEIGHTS }));
});

scenario("a redirect with an endless body is followed without reading it", async (stage) => {
  const model = await stage.model({ "small.bin": noise(MiB) });
  model.traffic.fault({ route: "resolve" }, { body: virtualContent(2 ** 40) });
  model.expectWhole(await model.pull());
});

scenario("an eleventh redirect is refused at once", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  model.traffic.onRequest(({ download, path }) =>
    download ? { status: 302, headers: { location: path } } : undefined,
  );
  const run = await model.pull();
  expect(run).toMatchObject({ code: 1, last: { message: expect.stringContaining("redirected more than 10 times") } });
  expect(run.faults).toEqual([]);
});

for (const route of ["cdn", "tree"]) {
  scenario(
    `60 KiB of headers on the ${route} route are read, and more than 64 KiB are refused at once`,
    async (stage) => {
      const model = await stage.model({ "small.bin": noise(MiB) });
      const mend = model.traffic.fault({ route }, { headers: { "x-padding": "x".repeat(65 * 1024) } });
      const run = await model.pull(["--retry-for", "20s"]);
      expect(run).toMatchObject({ code: 1, last: { message: expect.stringContaining("64 KiB of headers") } });
      expect(run.faults).toEqual([]);
      mend();
      model.traffic.fault({ route }, { headers: { "x-padding": "x".repeat(60 * 1024) } });
      model.expectWhole(await model.pull());
    },
  );
}

scenario("a redirect to another scheme is refused, and its query is not shown", async (stage) => {
  const model = await stage.model({ "config.json": "{}" });
  model.traffic.fault("config.json", { status: 302, headers: { location: "ftp://127.0.0.1/x?sig=SECRET" } });
  const run = await model.pull();
  expect(run).toMatchObject({ code: 1, last: { message: "ftp://127.0.0.1/x is not a valid http(s) URL." } });
  expect(run.output).not.toContain("SECRET");
});
