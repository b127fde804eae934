import { MAX_HEADER_BYTES, TransientError, tooManyHeaders } from "../../net/index.ts";
import type { ReplyHead, ReplyReceiver } from "./exchange.ts";

const STATUS_LINE = /^HTTP\/1\.([01]) ([1-5]\d\d)(?: |$)/;
const HEADER_LINE = /^([!#$%&'*+.^`|~\w-]+):(.*)$/s;
const END_OF_HEAD = /\r?\n\r?\n/;
const HEAD_STEP = 2048;

/**
 * Reads one HTTP/1.1 reply, however its bytes are split. It takes only a body that has a `Content-Length`: after
 * the head of any other, it reads no further. It throws on anything that two parsers might read differently.
 */
export class ReplyParser {
  /** How many bytes of the body are still to come. It is 0 until the head has ended. */
  remaining = 0;
  state: "head" | "body" | "ended" | "declined" = "head";
  /** Whether the connection can take another request once the reply has ended. */
  reusable = false;
  readonly #receiver: Pick<ReplyReceiver, "head" | "body">;
  #text = "";
  #headBytes = 0;

  constructor(receiver: Pick<ReplyReceiver, "head" | "body">) {
    this.#receiver = receiver;
  }

  feed(bytes: Buffer): void {
    let at = 0;
    while (this.state === "head" && at < bytes.length) at += this.#readHead(bytes.subarray(at, at + HEAD_STEP));
    if (this.state === "body" && at < bytes.length) {
      const body = bytes.subarray(at, at + Math.min(this.remaining, bytes.length));
      at += body.length;
      this.remaining -= body.length;
      if (this.remaining === 0) this.state = "ended";
      this.#receiver.body(body);
    }
    if (at < bytes.length) this.reusable = false;
  }

  /** Returns how many of these bytes belong to the head. */
  #readHead(bytes: Buffer): number {
    const known = this.#text.length;
    this.#text += bytes.toString("latin1");
    if (!"HTTP/1.".startsWith(this.#text.slice(0, 7))) throw malformed("it does not begin with HTTP/1.1");
    const from = Math.max(0, known - 3);
    const blank = END_OF_HEAD.exec(this.#text.slice(from));
    const used = blank ? from + blank.index + blank[0].length - known : bytes.length;
    this.#headBytes += used;
    if (this.#headBytes > MAX_HEADER_BYTES) throw tooManyHeaders();
    if (!blank) return used;
    const { head, keepAlive } = parseHead(this.#text.slice(0, from + blank.index));
    this.#text = "";
    if (head.status < 200) return used;
    const length = bodyLength(head);
    this.remaining = length ?? 0;
    this.reusable = keepAlive && length !== undefined;
    this.state = length === undefined ? "declined" : length === 0 ? "ended" : "body";
    this.#receiver.head(head, length !== undefined);
    return used;
  }
}

function parseHead(text: string): { head: ReplyHead; keepAlive: boolean } {
  const [statusLine = "", ...lines] = text.split(/\r?\n/);
  const [, minor, status] = STATUS_LINE.exec(statusLine) ?? [];
  if (!status) throw malformed("its status line is broken");
  const headers: Record<string, string> = Object.create(null);
  for (const line of lines) {
    const [, spelling, value = ""] = HEADER_LINE.exec(line) ?? [];
    if (!spelling) throw malformed("a header line is broken");
    const name = spelling.toLowerCase();
    headers[name] = name in headers ? `${headers[name]}, ${value.trim()}` : value.trim();
  }
  return {
    head: { status: Number(status), headers },
    keepAlive: minor === "1" && !/\bclose\b/i.test(headers.connection ?? ""),
  };
}

function bodyLength({ status, headers }: ReplyHead): number | undefined {
  if (status === 204 || status === 304) return 0;
  const length = headers["content-length"];
  if (length === undefined) return undefined;
  if ("transfer-encoding" in headers) throw malformed("it has both Content-Length and Transfer-Encoding");
  if (!/^\d{1,15}$/.test(length)) throw malformed("its Content-Length is not one number");
  return Number(length);
}

function malformed(reason: string): TransientError {
  return new TransientError(`the reply is not valid HTTP: ${reason}`);
}
