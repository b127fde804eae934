import { once } from "node:events";
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { LineTooLongError, lineSplitter, onJsonLines } from "./message-lines.ts";

test("lines come out whole wherever the chunks end, even inside a character and from a reused buffer", () => {
  const bytes = Buffer.from("один\n\n模型 🏋\nunfinished");
  for (let size = 1; size <= bytes.length; size++) {
    const [split, buffer, lines] = [lineSplitter(), Buffer.alloc(size), []];
    for (let at = 0; at < bytes.length; at += size) lines.push(...split(buffer.subarray(0, bytes.copy(buffer, 0, at))));
    expect(lines).toEqual(["один", "", "模型 🏋"]);
  }
});

test("the limit applies to each unfinished line, and not to the stream", () => {
  const split = lineSplitter(4);
  expect(["abcd", "\nef", "gh"].flatMap((text) => split(Buffer.from(text)))).toEqual(["abcd"]);
  expect(() => split(Buffer.from("i"))).toThrow(LineTooLongError);
});

test("a line that is not JSON destroys the stream", async () => {
  const [stream, messages] = [new PassThrough(), []];
  onJsonLines(stream, (message) => messages.push(message));
  stream.write('{"a":1}\n');
  stream.write("nonsense\n");
  const [error] = await once(stream, "error");
  expect([messages, error.name, stream.destroyed]).toEqual([[{ a: 1 }], "SyntaxError", true]);
});
