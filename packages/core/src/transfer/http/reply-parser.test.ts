import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { noise } from "../../../../../test/support/files.ts";
import { WeightliftError } from "../../model/error.ts";
import { TransientError } from "../../net/faults.ts";
import { splitUrl } from "../../net/url.ts";
import { DirectConnection, StaleConnectionError } from "./connection.ts";
import { ReplyParser } from "./reply-parser.ts";

const BODY = "\r\n\r\nHTTP/1.1 200 \xff\0";
const LENGTH = `Content-Length: ${BODY.length}`;
const ok = { status: 206, body: BODY, state: "ended", reusable: true };
const bad = (error: string) => ({ error: expect.stringContaining(error), body: "" });

const REPLIES: [string, string, object][] = [
  ["a plain reply", `HTTP/1.1 206 Partial Content\r\n${LENGTH}\r\nETag: "a"\r\n\r\n${BODY}`, ok],
  ["bare line feeds and no reason", `HTTP/1.1 206\n${LENGTH}\n\n${BODY}`, ok],
  ["early hints", `HTTP/1.1 103 Early\r\nLink: x\r\n\r\nHTTP/1.1 206 OK\r\n${LENGTH}\r\n\r\n${BODY}`, ok],
  ["HTTP/1.0", `HTTP/1.0 206 OK\r\n${LENGTH}\r\n\r\n${BODY}`, { ...ok, reusable: false }],
  ["Connection: close", `HTTP/1.1 206 OK\r\nconnection:Close\r\n${LENGTH}\r\n\r\n${BODY}`, { ...ok, reusable: false }],
  ["bytes after the body", `HTTP/1.1 206 OK\r\n${LENGTH}\r\n\r\n${BODY}more`, { ...ok, reusable: false }],
  ["no body", "HTTP/1.1 302 Found\r\nContent-Length: 0\r\n\r\n", { status: 302, body: "", state: "ended" }],
  ["chunks", "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n", { body: "", state: "declined" }],
  ["a length and chunks", `HTTP/1.1 200 OK\r\n${LENGTH}\r\nTransfer-Encoding: chunked\r\n\r\nab`, bad("both")],
  ["two lengths", `HTTP/1.1 200 OK\r\n${LENGTH}\r\nContent-Length: 1\r\n\r\nab`, bad("not one number")],
  ["a signed length", "HTTP/1.1 200 OK\r\nContent-Length: +1\r\n\r\na", bad("not one number")],
  ["a space before a colon", "HTTP/1.1 200 OK\r\nContent-Length : 1\r\n\r\na", bad("header line")],
  ["a folded line", `HTTP/1.1 200 OK\r\nA: b\r\n ${LENGTH}\r\n\r\na`, bad("header line")],
  ["a long status", "HTTP/1.1 2000 OK\r\n\r\n", bad("status line")],
  ["another protocol", "SSH-2.0-OpenSSH\r\n", bad("does not begin")],
];

function parse(pieces: string[]) {
  const seen = { status: 0, headers: {}, body: "" };
  const parser = new ReplyParser({
    head: (head) => Object.assign(seen, head),
    body: (bytes) => {
      seen.body += bytes.toString("latin1");
    },
  });
  try {
    for (const piece of pieces) parser.feed(Buffer.from(piece, "latin1"));
  } catch (error) {
    if (!(error instanceof TransientError || error instanceof WeightliftError)) throw error;
    return { ...seen, error: error.message };
  }
  return { ...seen, state: parser.state, reusable: parser.reusable };
}

const splitsOf = (text: string) => [...text].map((_, at) => [text.slice(0, at), text.slice(at)]);

test.each(REPLIES)("a reply with %s reads the same wherever it is split", (_name, reply, expected) => {
  const whole = parse([reply]);
  expect(whole).toMatchObject(expected);
  for (const pieces of [...splitsOf(reply), [...reply]]) expect(parse(pieces)).toEqual(whole);
});

test("a mangled reply is read or refused in the same way wherever it is split", () => {
  const edit = fc.tuple(fc.nat(90), fc.nat(2), fc.constantFrom("", "\r", "\n", "\r\n", ":", " ", "\0", "9", "\xe9"));
  const property = fc.property(fc.constantFrom(...REPLIES), fc.array(edit, { maxLength: 3 }), ([, sound], edits) => {
    const reply = edits.reduce((text, [at, drop, add]) => text.slice(0, at) + add + text.slice(at + drop), sound);
    const whole = JSON.stringify(parse([reply]));
    return [...splitsOf(reply), [...reply]].every((pieces) => JSON.stringify(parse(pieces)) === whole);
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
});

test("a head of 64 KiB is read, and one byte more is refused, as are endless early hints", () => {
  const head = (bytes: number) => `${"HTTP/1.1 204 OK\r\nx: ".padEnd(bytes - 4, "x")}\r\n\r\n`;
  expect(parse([head(65_536)])).toMatchObject({ status: 204 });
  expect(parse([head(65_537)])).toMatchObject(bad("64 KiB"));
  expect(parse(["HTTP/1.1 100 Continue\r\n\r\n".repeat(3000)])).toMatchObject(bad("64 KiB"));
});

/** A connection whose server sends each piece of a reply only once the piece before it has been read. */
async function connected() {
  const server = createServer({ noDelay: true }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const target = splitUrl(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const connection = new DirectConnection(target);
  const [socket] = (await once(server, "connection")) as [Socket];
  socket.resume().on("error", () => {});
  onTestFinished(() => {
    connection.close();
    server.close();
  });
  const get = (pieces: string[], hangUp = false) =>
    new Promise<{ body: string; error?: unknown }>((resolve) => {
      const left = pieces.filter(Boolean);
      let [body, unread] = ["", 0];
      const next = () => {
        const piece = left.shift();
        if (piece === undefined) return void (hangUp && socket.end());
        unread = piece.length;
        socket.write(piece, "latin1");
      };
      const exchange = connection.get(
        target,
        {},
        {
          head() {},
          arrived(bytes) {
            unread -= bytes;
            // As a thread's tick does, between two reads.
            if (bytes % 2 === 0) setImmediate(exchange.flush);
            if (unread === 0) next();
            return 0;
          },
          body(bytes) {
            body += bytes.toString("latin1");
          },
          end: () => resolve({ body }),
          fail: (error) => resolve({ body, error }),
        },
      );
      next();
    });
  return { connection, get };
}

test("one real socket carries reply after reply, split at every byte", async () => {
  const { connection, get } = await connected();
  for (const [, reply] of REPLIES.filter(([, , expected]) => expected === ok)) {
    for (const pieces of [...splitsOf(reply), [...reply]]) expect(await get(pieces)).toEqual({ body: BODY });
  }
  expect(connection.closed).toBe(false);
});

test("bodies that end around the edges of the socket's buffer arrive unchanged", async () => {
  const { get } = await connected();
  for (const edge of [240 * 1024, 256 * 1024, 512 * 1024]) {
    for (const length of [edge - 1, edge, edge + 1]) {
      const body = noise(length, length).toString("latin1");
      const head = `HTTP/1.1 200 OK\r\nContent-Length: ${length}\r\n\r\n`;
      for (const pieces of [[head + body], [head, body.slice(0, -1), body.slice(-1)]]) {
        expect((await get(pieces)).body === body).toBe(true);
      }
    }
  }
});

test("a socket that closes at any byte of a reply gives the bytes so far and a fault, never an end", async () => {
  const [[, reply]] = REPLIES;
  for (const [sent] of splitsOf(reply)) {
    const { get } = await connected();
    await get([reply]);
    const { body, error } = await get([sent], true);
    expect(body).toBe(sent.slice(reply.length - BODY.length));
    expect(error).toBeInstanceOf(TransientError);
    expect(error instanceof StaleConnectionError).toBe(sent === "");
  }
});
