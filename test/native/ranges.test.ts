import { once } from "node:events";
import { closeSync, ftruncateSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import type { ReplyHead } from "../../packages/core/src/transfer/http/exchange.ts";
import { ReplyParser } from "../../packages/core/src/transfer/http/reply-parser.ts";
import { isRecoded, validateReply } from "../../packages/core/src/transfer/http/validate-reply.ts";
import type { NativeEvent } from "../../packages/core/src/transfer/native/addon.ts";
import { NativeTransport } from "../../packages/core/src/transfer/native/native-transport.ts";
import type { RangeOutcome, RangeRequest } from "../../packages/core/src/transfer/range-transport.ts";
import { MiB, noise, sha256 } from "../support/files.ts";
import { ROOT } from "../support/tools.ts";
import { noAddon, openScratchFile, rawServer, testLoop } from "./rig.ts";

const RANGE = { slot: 0, start: 10, end: 20, size: 100, ranged: true, acceptWhole: false, silenceMs: 60_000 };
const partOf = (start: number, end: number, size: number) =>
  `HTTP/1.1 206 OK\r\nContent-Range: bytes ${start}-${end - 1}/${size}\r\nContent-Length: ${end - start}\r\n\r\n`;

function nativeRequest(port: number, fd: number, more: object) {
  const route = { origin: "origin", addresses: ["127.0.0.1"], port };
  return { ...RANGE, route, fd, text: "GET / HTTP/1.1\r\n\r\n", acceptEncoded: false, versions: {}, ...more };
}

function testTransport() {
  const transport = new NativeTransport(testLoop(), {});
  transport.addSlot(1);
  return (url: string, fd: number, more: Partial<RangeRequest> = {}) => {
    const seen = { reached: 0, cutAt: undefined as number | undefined, unanswered: false };
    let end: (outcome: RangeOutcome) => void;
    const outcome = new Promise<RangeOutcome>((resolve) => {
      end = resolve;
    });
    const active = transport.fetch(
      { ...RANGE, fd, request: { url, headers: {} }, ...more },
      {
        onProgress: (reached) => Object.assign(seen, { reached }),
        onCut: (cutAt) => Object.assign(seen, { cutAt }),
        onEnd: (outcome, unanswered) => end(Object.assign(seen, { unanswered }) && outcome),
      },
    );
    return { active, seen, outcome };
  };
}

/** Where a direct connection of the portable transport would write a reply's body, if anywhere. */
function plainPlacement(reply: Buffer, range: RangeRequest) {
  const heads: ReplyHead[] = [];
  try {
    new ReplyParser({ head: (head, plain) => plain && heads.push(head), body() {} }).feed(reply);
  } catch {
    return undefined;
  }
  const [head] = heads;
  if (!head || ![200, 206].includes(head.status) || isRecoded(head, range)) return undefined;
  const verdict = validateReply(head, range);
  return verdict.kind === "body" ? verdict : undefined;
}

describe.skipIf(noAddon)("a range of the native transport", () => {
  test("is written from just the replies that the portable transport takes, and at the same place", async () => {
    const [loop, file, body] = [testLoop(), openScratchFile(), noise(101)];
    let pieces: Buffer[] = [];
    const { port } = await rawServer(async (socket) => {
      for (const piece of pieces) await nextTurn(socket.write(piece));
      socket.end();
    });
    const near = fc.constantFrom(0, 9, 10, 10, 10, 14, 19, 19, 99, 100);
    const total = fc.constantFrom("100", "100", "*", "101", "20");
    const lines = fc.record(
      {
        etag: fc.constantFrom('ETag: "v1"', 'ETag: W/"v1"', "etag:v1", 'ETag: "v2"', 'ETag: "v1"\r\nETag: "v2"'),
        other: fc.constantFrom("X: y", "Content-Encoding: GZIP", "Transfer-Encoding: chunked", "Content-Length: 10"),
      },
      { requiredKeys: [] },
    );
    const reply = fc.record({
      status: fc.constantFrom(200, 206, 206, 206, 204, 404),
      span: fc.option(fc.tuple(fc.oneof(fc.constant(10), near), near, total)),
      length: fc.constantFrom("right", "right", "right", "100", "9", "+10"),
      lines,
      edit: fc.option(fc.tuple(fc.nat(70), fc.nat(1), fc.constantFrom(..."\r\n: \t\x009")), { freq: 2 }),
      splitAt: fc.nat(120),
      wanted: fc.constantFrom(
        {},
        { acceptWhole: true },
        { acceptWhole: true, start: 0, end: Infinity, size: undefined },
      ),
    });
    let written = 0;
    const property = fc.asyncProperty(reply, async ({ status, span, length, lines, edit, splitAt, wanted }) => {
      const right = span ? span[1] + 1 - span[0] : 100;
      const headers = [`Content-Length: ${length === "right" ? right : length}`, ...Object.values(lines)];
      if (span) headers.push(`Content-Range: bytes ${span[0]}-${span[1]}/${span[2]}`);
      let head = `HTTP/1.1 ${status} Any\r\n${headers.join("\r\n")}\r\n\r\n`;
      if (edit) head = head.slice(0, edit[0]) + edit[2] + head.slice(edit[0] + edit[1]);
      const bytes = Buffer.concat([Buffer.from(head, "latin1"), body]);
      pieces = [bytes.subarray(0, splitAt), bytes.subarray(splitAt)];
      ftruncateSync(file.fd, 0);
      const versions = { etag: '"v1"' };
      const request = nativeRequest(port, file.fd, { ...wanted, versions });
      const end = await new Promise<NativeEvent>((resolve) => {
        const begin = (id: number) => loop.start().fetch(0, id, request);
        loop.listen(begin, (event) => event.kind === "end" && resolve(event));
      });
      loop.start().disconnect(0, 0, false);
      const placement = plainPlacement(bytes, { ...request, request: { url: "", headers: {}, expect: versions } });
      const wasWritten = file.read().length > 0;
      // The addon may leave a mangled reply to the portable transport, but no sound one.
      if (!edit || wasWritten) expect(wasWritten).toBe(Number(placement?.end) > request.start);
      if (!placement || !wasWritten || edit) return;
      written++;
      const reached = Math.min(request.end, placement.end ?? 0);
      expect(end).toMatchObject({ reached, outcome: { kind: "done" } });
      const skipped = request.start - placement.start;
      expect(file.read().subarray(request.start)).toEqual(body.subarray(skipped, reached - placement.start));
    });
    await fc.assert(property, { seed: 1, numRuns: 3000 });
    expect(written).toBeGreaterThan(20);
  });

  test("uses one connection again, and hashes a whole file as it comes", async () => {
    const [fetch, file] = [testTransport(), openScratchFile()];
    let body = noise(0);
    const server = await rawServer((socket) => {
      socket.write(`HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n`);
      socket.write(body);
    });
    for (const size of [1, 131_071, 131_072, 131_073, 262_144, MiB + 1]) {
      body = noise(size, size);
      const checksum = { algorithm: "sha256", value: "" } as const;
      const whole = { start: 0, end: size, size, ranged: false, acceptWhole: true, checksum };
      expect(await fetch(server.url, file.fd, whole).outcome).toEqual({ kind: "done", hex: sha256(body) });
      expect(file.read().equals(body)).toBe(true);
    }
    expect(server.sockets.size).toBe(1);
  });

  test("writes no byte beyond a cut that it has confirmed", async () => {
    const [fetch, file, body] = [testTransport(), openScratchFile(), noise(MiB)];
    const server = await rawServer((socket) =>
      socket.write(Buffer.from([...Buffer.from(partOf(0, MiB, MiB)), body[0]])),
    );
    const { active, seen, outcome } = fetch(server.url, file.fd, { start: 0, end: MiB, size: MiB });
    await expect.poll(() => seen.reached).toBe(1);
    active.cut(200_001);
    await expect.poll(() => seen.cutAt).toBe(200_001);
    for (const socket of server.sockets) socket.write(body.subarray(1));
    expect([await outcome, seen.reached]).toEqual([{ kind: "done" }, 200_001]);
    expect(file.read().equals(body.subarray(0, 200_001))).toBe(true);
  });

  test("ends at a cut before any answer, says so, and closes its connection", async () => {
    let asked = false;
    const server = await rawServer(() => {
      asked = true;
    });
    const { active, seen, outcome } = testTransport()(server.url, openScratchFile().fd);
    await expect.poll(() => asked).toBe(true);
    const closed = once([...server.sockets][0], "close");
    active.cut(0);
    expect([await outcome, seen.unanswered]).toEqual([{ kind: "done" }, true]);
    await closed;
  });

  test.for([
    [407, { kind: "failed", error: { code: "ACCESS_DENIED" } }],
    [503, { kind: "fault", message: "the proxy answered HTTP 503" }],
  ] as const)("names a proxy that refuses its tunnel with %i", async ([status, outcome]) => {
    const proxy = await rawServer((socket) => socket.end(`HTTP/1.1 ${status} X\r\n\r\n`));
    vi.stubEnv("https_proxy", proxy.url).stubEnv("no_proxy", "").stubEnv("NO_PROXY", "");
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await testTransport()("https://127.0.0.1:1/", openScratchFile().fd).outcome).toMatchObject(outcome);
  });

  test("obeys a 429 without waiting for its body", async () => {
    const server = await rawServer((socket) =>
      socket.write("HTTP/1.1 429 X\r\nRetry-After: 7\r\nContent-Length: 9\r\n\r\n"),
    );
    const outcome = await testTransport()(server.url, openScratchFile().fd).outcome;
    expect(outcome).toMatchObject({ kind: "fault", cause: "overload", waitMs: 7000 });
  });

  test("names a write's error as Node does", async () => {
    const server = await rawServer((socket) => socket.write(`${partOf(10, 20, 100)}0123456789`));
    const full = openSync("/dev/full", "w");
    onTestFinished(() => closeSync(full));
    const error = { systemCode: "ENOSPC", message: "ENOSPC: no space left on device, write" };
    expect(await testTransport()(server.url, full).outcome).toEqual({ kind: "failed", error });
  });

  test("fails with an error where its thread panics, and the next one works", async () => {
    const [fetch, file] = [testTransport(), openScratchFile()];
    const server = await rawServer((socket) => socket.write(`${partOf(10, 20, 100)}0123456789`));
    // No duration is negative, and Rust's standard library panics at one.
    expect(await fetch(server.url, file.fd, { silenceMs: -1 }).outcome).toMatchObject({
      kind: "failed",
      error: { code: "UNAVAILABLE", message: expect.stringMatching(/^A thread of the download failed: panicked at/) },
    });
    expect(await fetch(server.url, file.fd).outcome).toEqual({ kind: "done" });
  });

  test("has stopped by the time that the worker thread which began it is terminated", async () => {
    const transferThreads = () =>
      readdirSync("/proc/self/task").filter((id) => readFileSync(`/proc/self/task/${id}/comm`, "utf8").includes("-io"));
    await expect.poll(transferThreads).toEqual([]);
    const [file, size] = [openScratchFile(), 2 ** 40];
    const server = await rawServer((socket) => socket.write(`${partOf(0, size, size)}a`));
    const script = `const { addon, request, path } = require("node:worker_threads").workerData;
      const loop = new (require(addon).ByteLoop)({ originsPerSlot: 1 }, () => loop.takeEvents());
      loop.fetch(0, 0, { ...request, fd: require("node:fs").openSync(path, "r+") });`;
    const addon = join(ROOT, "dist", `native.${process.platform}-${process.arch}.node`);
    const request = nativeRequest(server.port, -1, { start: 0, end: size, size });
    const worker = new Worker(script, { eval: true, workerData: { addon, request, path: file.path } });
    await expect.poll(() => file.read().length).toBe(1);
    expect(transferThreads()).toHaveLength(1);
    await worker.terminate();
    expect(transferThreads()).toEqual([]);
  });
});
