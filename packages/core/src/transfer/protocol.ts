import type { Checksum } from "../model/checksum.ts";
import type { PackedError } from "../model/error.ts";
import type { FileRequest, Refusal } from "../sources/source.ts";

/** One range for a transfer thread to fetch and write. Threads share the process's file descriptors. */
export interface Order {
  id: number;
  /** Orders of one lane follow each other on the same connections. */
  lane: number;
  request: FileRequest;
  /** The same on every machine for the same bytes. Only a proxy is told it. */
  contentId?: string;
  fd: number;
  start: number;
  /** `Infinity` where the size is unknown. */
  end: number;
  size: number | undefined;
  /** Whether to send a `Range` header. */
  ranged: boolean;
  /** A reply with the whole file will do: what comes before `start` is then passed over. */
  acceptWhole: boolean;
  /** The stored bytes are compressed, and are wanted as they are. */
  storedEncoding?: string;
  /** Hash the bytes as they arrive. Only for an order that covers its whole file. */
  checksum?: Checksum;
  /** How long the connection may deliver next to nothing. */
  silenceMs: number;
}

/** How an order ended. Whatever the kind, the bytes up to `reached` are written and no more will be. */
export type Outcome =
  | { kind: "done"; hex?: string }
  | { kind: "fault"; message: string; waitMs?: number; cause?: "silence" | "overload" | "wrong-range" | "wrong-length" }
  | { kind: "refused"; refusal: Refusal }
  | { kind: "changed" }
  | { kind: "no-ranges" }
  | { kind: "failed"; error: PackedError };

export type ToTransferThread =
  | { type: "fetch"; order: Order }
  /** Open a lane's connection before its first order. */
  | { type: "dial"; lane: number; origin: string }
  /** End an order at `at`, or where it is now if that is further. */
  | { type: "cut"; id: number; at: number }
  /** The disk is behind: for a moment, read next to nothing. */
  | { type: "hold"; id: number };

export type FromTransferThread =
  /**
   * `answerMs` is how long the reply took to begin. Orders that have no reply yet are left out. `behind` says that
   * the thread has hardly waited for its sockets since the last report.
   */
  | { type: "progress"; behind: boolean; orders: { id: number; reached: number; answerMs: number }[] }
  | { type: "cut"; id: number; end: number }
  | { type: "ended"; id: number; reached: number; answerMs: number; turnedAway: boolean; outcome: Outcome };

export interface TransferThreadData {
  /** Bytes a second, and the clock that all threads draw on. */
  limit?: { rate: number; clock: SharedArrayBuffer };
  /** Hang up on one origin before calling another, so that a lane is never more than one connection. */
  oneConnection: boolean;
}
