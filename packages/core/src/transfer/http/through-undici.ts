import { pipeline, type Readable, type Transform } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { messageOf, systemCode } from "../../model/error.ts";
import { Dispatchers } from "../../net/dispatcher.ts";
import { TransientError } from "../../net/faults.ts";
import { flattenHeaders } from "../../net/headers.ts";
import type { Target } from "../../net/url.ts";
import type { Exchange, Head, Receiver } from "./exchange.ts";

const DECODERS: Record<string, () => Transform> = {
  gzip: createUnzip,
  "x-gzip": createUnzip,
  deflate: createUnzip,
  br: createBrotliDecompress,
};

/** A reply that Brotli cannot decode has no code that marks it as the network's. */
function asFault(error: unknown): unknown {
  const garbled = systemCode(error)?.startsWith("ERR__ERROR_");
  return garbled ? new TransientError(`the reply is garbled: ${messageOf(error)}`) : error;
}

/** What the direct reader does not take: a proxy, a body without a length, a body that was compressed on the way. */
export class UndiciConnection {
  readonly #dispatchers = new Dispatchers();

  /** A body whose head `isRecoded` is decoded. */
  get(
    target: Target,
    headers: Record<string, string>,
    receiver: Receiver,
    isRecoded: (head: Head) => boolean,
  ): Exchange {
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
