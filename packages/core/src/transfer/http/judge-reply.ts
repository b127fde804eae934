import { bareEtag } from "../../net/etag.ts";
import type { Order, Outcome } from "../protocol.ts";
import type { Head } from "./exchange.ts";

/** Where in the file a body belongs. `end` is absent where only the body's own end will tell. */
export interface Placement {
  kind: "body";
  start: number;
  end?: number;
  /** The reply names the range that it holds. Without that, only its length tells the file from an error page. */
  named?: boolean;
}

/** Whether the body was compressed on its way to us, so that its length and offsets are not the file's. */
export function isRecoded({ headers }: Head, order: Order): boolean {
  if (order.request.asStored || order.storedEncoding) return false;
  return /^(x-gzip|gzip|deflate|br)$/i.test(headers["content-encoding"] ?? "");
}

/** The one check that stands between a 200 or 206 and the file: whose bytes are these, and where do they belong? */
export function judgeReply(head: Head, order: Order): Placement | Outcome {
  const { status, headers } = head;
  const recoded = isRecoded(head, order);
  for (const [name, expected] of Object.entries(order.request.expect ?? {})) {
    const found = headers[name];
    if (found !== undefined && bareTag(found, recoded) !== bareTag(expected, recoded)) return { kind: "changed" };
  }
  const length = recoded || headers["content-length"] === undefined ? undefined : Number(headers["content-length"]);

  // Some servers answer a range with 200 and say so only in Content-Range.
  if (status === 200 && headers["content-range"] === undefined) {
    if (length !== undefined && order.size !== undefined && length !== order.size) {
      const message = `the server sent ${length} bytes of a file that was listed with ${order.size}`;
      return { kind: "fault", message, cause: "wrong-length" };
    }
    return order.acceptWhole ? { kind: "body", start: 0, end: order.size ?? length } : { kind: "no-ranges" };
  }

  if (recoded) return { kind: "no-ranges" };
  const [, first, last, total] = /^bytes[ =](\d+)-(\d+)\/(\d+|\*)$/i.exec(headers["content-range"] ?? "") ?? [];
  const [start, end] = [Number(first), Number(last) + 1];
  if (total !== undefined && total !== "*" && order.size !== undefined && Number(total) !== order.size) {
    return { kind: "changed" };
  }
  const whole = order.size === undefined ? Number(total) === end : end <= order.size;
  if (start !== order.start || !(end > start) || (length ?? end - start) !== end - start || !whole) {
    return wrongRange("the server answered with another range than the one asked for");
  }
  return { kind: "body", start, end, named: true };
}

function wrongRange(message: string): Outcome {
  return { kind: "fault", message, cause: "wrong-range" };
}

/** A server that compresses a body may weaken its ETag, or add the encoding to it. */
function bareTag(tag: string, recoded: boolean): string {
  const bare = bareEtag(tag);
  return recoded ? bare.replace(/-(gzip|br|deflate)$/, "") : bare;
}
