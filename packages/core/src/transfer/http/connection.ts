import type { Socket } from "node:net";
import type { HttpTarget } from "../../net/index.ts";
import { MAX_IDLE_MS, TransientError } from "../../net/index.ts";
import { dialSocket } from "./dial.ts";
import type { HttpExchange, ReplyReceiver } from "./exchange.ts";
import { formatRequest } from "./range-request.ts";
import { ReplyParser } from "./reply-parser.ts";

/** Aligned writes of this size cost the kernel least. Larger ones need larger runs of fresh memory. */
const BUFFER_BYTES = 128 * 1024;

/** The server had closed a kept-alive connection. That says nothing about the request, which is sent again. */
export class StaleConnectionError extends TransientError {}

/**
 * One keep-alive socket that reads into one buffer, again and again. Node's streams allocate for every read, which
 * costs several times the CPU.
 */
export class DirectConnection {
  closed = false;
  /** Whether the server has sent anything on this connection. */
  answered = false;
  readonly #socket: Socket;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** The bytes from `#from` to `#to` are read but not yet parsed. The next read lands at `#to`. */
  #from = 0;
  #to = 0;
  /** Reads stop here, at a multiple of the buffer's size in the file: the kernel caches such writes in large pages. */
  #full = BUFFER_BYTES;
  #current?: { receiver: ReplyReceiver; parser: ReplyParser; answered: boolean };
  /** Whether the connection has been idle, so that the server may have closed it unnoticed. */
  #hasIdled = false;
  #resumeTimer?: NodeJS.Timeout;
  #unusedTimer?: NodeJS.Timeout;

  constructor(target: HttpTarget) {
    this.#socket = dialSocket(target, {
      buffer: () => this.#buffer.subarray(this.#to, this.#full),
      callback: (length) => this.#onRead(length),
    });
    this.#socket.on("error", (error) => this.#onDisconnect(error));
    for (const event of ["end", "close"]) {
      this.#socket.on(event, () => this.#onDisconnect(new TransientError(`${target.host} closed the connection`)));
    }
  }

  /** Closes a connection that was dialled ahead, unless it gets a request soon. */
  closeIfUnused(): void {
    this.#hasIdled = true;
    this.#unusedTimer = setTimeout(() => this.close(), MAX_IDLE_MS);
  }

  get(target: HttpTarget, headers: Record<string, string>, receiver: ReplyReceiver): HttpExchange {
    const request = formatRequest("GET", target.path, { host: target.host, ...headers });
    const parser = new ReplyParser({
      head: (head, plain) => receiver.head(head, plain),
      body: (bytes) => void (this.#current === current && receiver.body(bytes)),
    });
    const current = { receiver, parser, answered: false };
    this.#current = current;
    clearTimeout(this.#unusedTimer);
    this.#socket.write(request, "latin1");
    return {
      flush: () => void (this.#current === current && this.#flush()),
      abort: () => void (this.#current === current && parser.state !== "ended" && this.close()),
    };
  }

  close(): void {
    this.closed = true;
    this.#current = undefined;
    clearTimeout(this.#resumeTimer);
    clearTimeout(this.#unusedTimer);
    this.#socket.destroy();
  }

  #onRead(length: number): boolean {
    const current = this.#current;
    if (!current) {
      // Bytes that nobody asked for would be taken for the next reply.
      this.close();
      return false;
    }
    current.answered = true;
    this.answered = true;
    this.#to += length;
    const waitMs = current.receiver.arrived(length);
    if (this.#to - this.#from >= current.parser.remaining || this.#to === this.#full) {
      this.#flush();
      this.#from = 0;
      this.#to = 0;
      this.#full = BUFFER_BYTES - ((this.#current?.receiver.position?.() ?? 0) % BUFFER_BYTES);
    }
    if (waitMs <= 0 || this.closed) return true;
    clearTimeout(this.#resumeTimer);
    this.#resumeTimer = setTimeout(() => this.#socket.resume(), waitMs);
    return false;
  }

  #flush(): void {
    const current = this.#current;
    if (!current || this.#from === this.#to) return;
    const bytes = this.#buffer.subarray(this.#from, this.#to);
    this.#from = this.#to;
    try {
      current.parser.feed(bytes);
    } catch (error) {
      this.close();
      current.receiver.fail(error);
    }
    if (this.#current !== current || current.parser.state !== "ended") return;
    this.#current = undefined;
    this.#hasIdled = true;
    if (!current.parser.reusable) this.close();
    current.receiver.end();
  }

  #onDisconnect(error: Error): void {
    this.#flush();
    const current = this.#current;
    this.close();
    current?.receiver.fail(this.#hasIdled && !current.answered ? new StaleConnectionError(error.message) : error);
  }
}
