// How a session is joined. A client connects to its Unix socket and writes one `Request` as a line of JSON. The
// answer is one `Reply`, or for `watch` a `Notice` a line. The Python client speaks this too.
import type { Readable } from "node:stream";
import type { ErrorData } from "../model/error.ts";
import type { Completion } from "./session.ts";

export const PROTOCOL_VERSION = 1;

/** The variable that holds the socket's path. */
export const SESSION_VARIABLE = "WEIGHTLIFT_SESSION";

export type Question = { ask: "complete" } | { ask: "file"; path: string } | { ask: "watch" };

export type Request = Question & { version: number };

export type Reply = { completion: Completion } | { path: string } | { error: ErrorData };

export function toLine(message: unknown): string {
  return `${JSON.stringify(message)}\n`;
}

/** Gives each line of JSON to `receive`. A line that is not JSON, or is over `limit` characters, destroys the stream. */
export function readLines<T>(stream: Readable, receive: (message: T) => void, limit = Infinity): void {
  let rest = "";
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    let messages: T[];
    try {
      if (rest.length > limit) throw new Error("a message is too long");
      messages = lines.map((line) => JSON.parse(line));
    } catch (error) {
      stream.destroy(error as Error);
      return;
    }
    for (const message of messages) receive(message);
  });
}
