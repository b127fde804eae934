// Messages between processes, as one line of JSON each. This file loads none of Node's streams and sockets, which
// would add a third to a child's start-up time. A child therefore reads and writes its descriptors directly.
import { read, writeSync } from "node:fs";
import type { Readable } from "node:stream";

const NEWLINE = 0x0a;

export class LineTooLongError extends Error {
  constructor(maxBytes: number) {
    super(`a line is longer than ${maxBytes} bytes`);
  }
}

/**
 * Returns a function that takes each chunk of a stream, and returns the lines that the chunk completes. The caller may
 * reuse a chunk's memory. The function throws `LineTooLongError` once an unfinished line exceeds `maxBytes`.
 */
export function lineSplitter(maxBytes = Infinity): (chunk: Buffer) => string[] {
  let unfinished: Buffer[] = [];
  let unfinishedBytes = 0;
  return (chunk) => {
    const lines: string[] = [];
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      lines.push(Buffer.concat([...unfinished, chunk.subarray(start, end)]).toString());
      unfinished = [];
      unfinishedBytes = 0;
      start = end + 1;
    }
    if (start < chunk.length) unfinished.push(Buffer.from(chunk.subarray(start)));
    unfinishedBytes += chunk.length - start;
    if (unfinishedBytes > maxBytes) throw new LineTooLongError(maxBytes);
    return lines;
  };
}

export function toJsonLine(message: unknown): string {
  return `${JSON.stringify(message)}\n`;
}

/** Passes each message of a stream to `onMessage`. A line that is too long, or is not JSON, destroys the stream. */
export function onJsonLines<Message>(
  stream: Readable,
  onMessage: (message: Message) => void,
  maxLineBytes?: number,
): void {
  const split = lineSplitter(maxLineBytes);
  stream.on("data", (chunk: Buffer) => {
    let messages: Message[];
    try {
      messages = split(chunk).map((line) => JSON.parse(line));
    } catch (error) {
      stream.destroy(error as Error);
      return;
    }
    for (const message of messages) onMessage(message);
  });
}

/**
 * Returns a function that takes the chunks that one of our own processes writes, and calls `onMessage` for each line.
 */
export function jsonLineReader<Message>(onMessage: (message: Message) => void): (chunk: Buffer) => void {
  const split = lineSplitter();
  return (chunk) => {
    for (const line of split(chunk)) onMessage(JSON.parse(line));
  };
}

/**
 * Reads the parent's messages from standard input, and calls `onEnd` when the parent has closed the pipe or died.
 * Until then, one thread of libuv's pool is blocked in a read.
 */
export function onParentMessage<Message>(onMessage: (message: Message) => void, onEnd: () => void): void {
  const buffer = Buffer.allocUnsafe(64 * 1024);
  const onChunk = jsonLineReader(onMessage);
  const readNext = (): void =>
    read(0, buffer, 0, buffer.length, null, (error, length) => {
      if (error || length === 0) return onEnd();
      onChunk(buffer.subarray(0, length));
      readNext();
    });
  readNext();
}

/** Writes a message to standard output, and blocks until the pipe has taken all of it. */
export function sendToParent(message: unknown): void {
  const bytes = Buffer.from(toJsonLine(message));
  try {
    for (let sent = 0; sent < bytes.length; ) sent += writeSync(1, bytes, sent);
  } catch {
    // The parent has gone, so nobody wants the message.
  }
}
