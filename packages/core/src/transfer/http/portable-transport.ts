import { availableParallelism } from "node:os";
import type { Settings, WeightliftError } from "../../model/index.ts";
import { ThreadPool } from "../../runtime/index.ts";
import type { ActiveRange, RangeListener, RangeOutcome, RangeRequest, RangeTransport } from "../range-transport.ts";
import { SlotThreads } from "../slot-threads.ts";
import { originsPerSlot } from "./connection-limits.ts";
import type { SharedRateLimit, Throttle } from "./rate-limit.ts";
import { throttleFor } from "./rate-limit.ts";

const MIN_THREADS = 2;
const MAX_THREADS = Math.min(8, availableParallelism());
/** A thread takes this many connections before another is started. */
const SLOTS_PER_THREAD = 8;

export interface TransferThreadData {
  rateLimit?: SharedRateLimit;
  originsPerSlot: number;
}

/** Each command carries the method of the same name of `RangeTransport` or `ActiveRange` to a thread. */
export type TransferCommand =
  | { type: "fetch"; id: number; range: RangeRequest; viaUndici: boolean }
  | { type: "dialAhead"; slot: number; origin: string }
  | { type: "disconnect"; slot: number }
  | { type: "cut"; id: number; at: number }
  | { type: "pause"; id: number };

/**
 * The events of a thread, which become calls of a `RangeListener`. They are not RPC replies: one range has many of
 * them, their order matters, and one progress event covers all of the thread's ranges whose reply has begun.
 */
export type TransferEvent =
  | { type: "progress"; threadBusy: boolean; ranges: { id: number; reached: number; answerMs: number }[] }
  | { type: "cut"; id: number; end: number }
  | { type: "end"; id: number; reached: number; answerMs: number; unanswered: boolean; outcome: RangeOutcome };

/** The transport that needs only Node. It runs the byte loop in worker threads: see `transfer-thread.entry.ts`. */
export class PortableTransport implements RangeTransport {
  readonly #threads: ThreadPool<TransferCommand, TransferEvent>;
  readonly #slots = new SlotThreads();
  readonly #throttle: Throttle | undefined;
  readonly #active = new Map<number, { thread: number; listener: RangeListener }>();
  #nextId = 0;

  constructor({ connections, limitRate }: Pick<Settings, "connections" | "limitRate">) {
    const data: TransferThreadData = {
      rateLimit: limitRate === undefined ? undefined : { rate: limitRate, clock: new SharedArrayBuffer(8) },
      originsPerSlot: originsPerSlot(connections),
    };
    this.#throttle = throttleFor(data.rateLimit);
    this.#threads = new ThreadPool("transfer-thread", data, {
      onMessage: (_thread, event) => this.#onEvent(event),
      onCrash: (thread, error) => this.#onCrash(thread, error),
    });
  }

  start(): void {
    for (let thread = 0; thread < this.threadsFor(0); thread++) this.#threads.start(thread);
  }

  threadsFor(poolSize: number): number {
    return Math.min(MAX_THREADS, Math.max(MIN_THREADS, Math.ceil(poolSize / SLOTS_PER_THREAD)));
  }

  addSlot(poolSize: number): number {
    return this.#slots.add(this.threadsFor(poolSize));
  }

  threadOf(slot: number): number {
    return this.#slots.threadOf(slot);
  }

  dialAhead(slot: number, origin: string): void {
    this.#threads.send(this.threadOf(slot), { type: "dialAhead", slot, origin });
  }

  disconnect(slot: number): void {
    this.#threads.sendIfRunning(this.threadOf(slot), { type: "disconnect", slot });
  }

  /** `viaUndici` says that a direct connection could not read the reply, so that none is tried. */
  fetch(range: RangeRequest, listener: RangeListener, viaUndici = false): ActiveRange {
    const id = this.#nextId++;
    const thread = this.threadOf(range.slot);
    this.#active.set(id, { thread, listener });
    this.#threads.send(thread, { type: "fetch", id, range, viaUndici });
    // A command for a range that has ended would start its thread again, if that has been stopped.
    const send = (command: TransferCommand): void => void (this.#active.has(id) && this.#threads.send(thread, command));
    return {
      transport: "portable",
      cut: (at) => send({ type: "cut", id, at }),
      pause: () => send({ type: "pause", id }),
    };
  }

  /** Counts bytes that were read elsewhere against the rate limit. */
  charge(bytes: number): void {
    this.#throttle?.(bytes);
  }

  stop(): void {
    this.#threads.stop();
  }

  #onEvent(event: TransferEvent): void {
    if (event.type === "progress") {
      for (const { id, reached, answerMs } of event.ranges) {
        this.#active.get(id)?.listener.onProgress(reached, answerMs, event.threadBusy);
      }
      return;
    }
    const listener = this.#active.get(event.id)?.listener;
    // A cut that leaves nothing to fetch ends its range before it is confirmed.
    if (!listener) return;
    if (event.type === "cut") {
      listener.onCut(event.end);
    } else {
      this.#active.delete(event.id);
      listener.onProgress(event.reached, event.answerMs, false);
      listener.onEnd(event.outcome, event.unanswered);
    }
  }

  #onCrash(crashed: number, error: WeightliftError): void {
    for (const [id, { thread, listener }] of this.#active) {
      if (thread !== crashed) continue;
      this.#active.delete(id);
      listener.onEnd({ kind: "failed", error: error.toJSON() }, false);
    }
  }
}
