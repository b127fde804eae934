// The boundary between the scheduler, which makes every decision, and the byte loop, which only moves bytes.
import type { Checksum, PackedError, TransportName } from "../model/index.ts";
import type { FileRequest, Refusal } from "../sources/index.ts";

/**
 * Moves byte ranges from sockets into files. A transport follows redirects, validates replies and keeps to the rate
 * limit. It reports every other failure as an outcome, and leaves it to the scheduler to try again.
 *
 * Its connections belong to numbered *connection slots*. A slot runs one range at a time, and keeps its connection
 * alive from one range to the next.
 */
export interface RangeTransport {
  /** Starts the first threads, so that the first range does not wait for them. Calling it is optional. */
  start(): void;
  /** How many threads a pool of this many connections is spread over. */
  threadsFor(poolSize: number): number;
  /** Adds a slot on one of the threads for a pool of this size, and returns its number. It does not connect yet. */
  addSlot(poolSize: number): number;
  /** Which thread a slot is on, counted from 0. The scheduler uses it to keep two threads from writing one file. */
  threadOf(slot: number): number;
  /** Opens a slot's connection before its first range. This is only a hint, so a failure is not reported. */
  dialAhead(slot: number, origin: string): void;
  /** Closes the connections of an idle slot. It connects again when it is next used. */
  disconnect(slot: number): void;
  /** Starts a range on an idle slot. */
  fetch(range: RangeRequest, listener: RangeListener): ActiveRange;
  /** Ends the threads and their connections while no range is active. The slots stay valid, and reconnect on use. */
  stop(): void;
}

/** One range to fetch and write. It is plain data, so that it can be sent to another thread. */
export interface RangeRequest {
  slot: number;
  request: FileRequest;
  /** Names the file's bytes in the same way on every machine. It is sent only to a proxy. */
  contentId?: string;
  /** The open file to write to. All threads share the process's file descriptors. */
  fd: number;
  start: number;
  /** The offset after the last byte, or `Infinity` where the file's size is unknown. */
  end: number;
  /** The size of the whole file. */
  size: number | undefined;
  /** Whether to send a `Range` header. */
  ranged: boolean;
  /** Whether a reply with the whole file is acceptable. The bytes before `start` are then skipped. */
  acceptWhole: boolean;
  /** The encoding of a file that is stored compressed. Its bytes are written without being decoded. */
  storedEncoding?: string;
  /** Asks for the bytes to be hashed as they arrive. It is set only on a range that covers its whole file. */
  checksum?: Checksum;
  /** The `id` of the file's hash job, to which a transport may pass the bytes that it writes. */
  hashJob?: number;
  /** How long the connection may deliver almost nothing before it counts as stalled. */
  silenceMs: number;
}

/** A range that is being fetched. Its methods do nothing once it has ended. */
export interface ActiveRange {
  /** The transport that moves its bytes. That is settled before the first of them is written. */
  readonly transport: TransportName;
  /**
   * Asks for the range to end at `at`, or at the offset that it has reached if that is further. The transport may
   * still write the later bytes until it calls `onCut` or `onEnd`.
   */
  cut(at: number): void;
  /** Reads almost nothing for a moment, because the disk is behind. The range resumes by itself. */
  pause(): void;
}

/**
 * Receives the events of one range, in the order in which they happened. No method is called from within a call to
 * the transport, and none after `onEnd`.
 */
export interface RangeListener {
  /**
   * The bytes from the range's start up to `reached` are written. This is called every 50 to 100 ms once the reply has
   * begun, even without new bytes, and with the final offset before `onEnd`. It is never called for each chunk.
   *
   * `answerMs` is how long the reply took to begin, or 0 if it never did. `threadBusy` says that the range's thread
   * has hardly waited for its sockets since its last report, so that a low rate is not the connection's fault.
   */
  onProgress(reached: number, answerMs: number, threadBusy: boolean): void;
  /** Confirms a cut: no byte from `end` on will be written. A cut that leaves nothing to fetch gets `onEnd` instead. */
  onCut(end: number): void;
  /** No more bytes will be written. `unanswered` says that the server never sent a byte on the slot's connection. */
  onEnd(outcome: RangeOutcome, unanswered: boolean): void;
}

/** How a range ended. Whatever the kind, the bytes that `onProgress` has reported are written. */
export type RangeOutcome =
  /** The reply ended or was cut, perhaps short of the range's end. `hex` is the digest, if one was asked for. */
  | { kind: "done"; hex?: string }
  /** A transient failure. `waitMs` is how long the server asked us to wait. */
  | { kind: "fault"; message: string; waitMs?: number; cause?: "silence" | "overload" | "wrong-range" | "wrong-length" }
  /** The server answered with a status that only the source can explain, such as 403. */
  | { kind: "refused"; refusal: Refusal }
  /** The reply is of another version of the file. */
  | { kind: "changed" }
  /** The server ignored the `Range` header, or compressed the range. */
  | { kind: "no-ranges" }
  /** A failure that another try would not cure, such as a full disk. */
  | { kind: "failed"; error: PackedError };
