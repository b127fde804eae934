import { pipeline, type Readable, type Transform } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { messageOf, systemCode } from "../../model/index.ts";
import type { HttpTarget } from "../../net/index.ts";
import { Dispatchers, flattenHeaders, TransientError } from "../../net/index.ts";
import type { HttpExchange, ReplyHead, ReplyReceiver } from "./exchange.ts";

const DECODERS: Record<string, () => Transform> = {
  gzip: createUnzip,
  "x-gzip": createUnzip,
  deflate: createUnzip,
  br: createBrotliDecompress,
};

/** Makes a Brotli decoding error transient, because `classifyFault` does not take its code for a network error. */
function asFault(error: unknown): unknown {
  const garbled = systemCode(error)?.startsWith("ERR__ERROR_");
  return garbled ? new TransientError(`the reply is garbled: ${messageOf(error)}`) : error;
}

/** Carries what a direct connection cannot: a proxied request, or a body that has no length or was compressed. */
export class UndiciConnection {
  readonly #dispatchers = new Dispatchers();

  /** Sends a GET. The body is decompressed if `isRecoded` returns true for its head. */
  get(
    target: HttpTarget,
    headers: Record<string, string>,
    receiver: ReplyReceiver,
    isRecoded: (head: ReplyHead) => boolean,
  ): HttpExchange {
    const control = new AbortController();
    const { signal } = control;
    const read = async (): Promise<void> => {
      // undici frees a connection only after the turn in which its reply ended, and would open a second one.
      await sleep(0);
      const { origin, path } = target;
      const reply = await this.#dispatchers.for(target).request({ origin, path, method: "GET", headers, signal });
      reply.body.on("error", () => {});
      const head = { status: reply.statusCode, headers: flattenHeaders(reply.headers) };
      if (!signal.aborted) receiver.head(head, true);
      const encoding = head.headers["content-encoding"]?.toLowerCase() ?? "";
      const decoder = isRecoded(head) && DECODERS[encoding];
      const body: Readable = decoder ? pipeline(reply.body, decoder(), () => {}) : reply.body;
      for await (const bytes of body) {
        if (signal.aborted) return;
        const waitMs = receiver.arrived(bytes.length);
        receiver.body(bytes);
        if (waitMs > 0) await sleep(waitMs, undefined, { signal });
      }
    };
    read().then(
      () => signal.aborted || receiver.end(),
      (error) => signal.aborted || receiver.fail(asFault(error)),
    );
    return { flush() {}, abort: () => control.abort() };
  }

  close(): void {
    this.#dispatchers.close();
  }
}
