import type { RangeTransport } from "./range-transport.ts";

/** This many slots are dialled ahead, and get a head start over the rest. */
export const INITIAL_SLOTS = 6;
const HEAD_START_MS = 50;

/** Tracks which of a transport's connection slots are idle, and adds slots as they are needed. */
export class ConnectionSlots {
  readonly #transport: Pick<RangeTransport, "addSlot" | "disconnect">;
  /** A stack, because the slot that was used last is the most likely to have a live connection. */
  readonly #idle: number[] = [];
  #count = 0;
  /** When the first slot was asked for. */
  #firstAt?: number;

  constructor(transport: Pick<RangeTransport, "addSlot" | "disconnect">) {
    this.#transport = transport;
  }

  /** The idle slots, with the next to be used last. */
  get idle(): readonly number[] {
    return this.#idle;
  }

  /**
   * Returns the slot that is best used next, and adds one if none is idle. Handshakes that begin together all end
   * late, so with `staggered` no slot is added while the first few have their head start, and the link fills sooner.
   */
  peek(poolSize: number, now: number, staggered: boolean): number | undefined {
    this.#firstAt ??= now;
    if (this.#idle.length > 0) return this.#idle.at(-1);
    const delayed = staggered && this.#count === INITIAL_SLOTS && now - this.#firstAt < HEAD_START_MS;
    return delayed ? undefined : this.#add(poolSize);
  }

  /** Adds slots until there are `count`, and returns the new ones. */
  growTo(count: number, poolSize: number): number[] {
    return Array.from({ length: count - this.#count }, () => this.#add(poolSize));
  }

  acquire(slot: number): void {
    this.#idle.splice(this.#idle.lastIndexOf(slot), 1);
  }

  /** Closes the connections of an idle slot, which is then used last. */
  disconnect(slot: number): void {
    this.#transport.disconnect(slot);
    this.acquire(slot);
    this.#idle.unshift(slot);
  }

  /** A slot that got no answer is used last, because the others may have all the connections that the server allows. */
  release(slot: number, unanswered: boolean): void {
    if (unanswered) this.#idle.unshift(slot);
    else this.#idle.push(slot);
  }

  #add(poolSize: number): number {
    const slot = this.#transport.addSlot(poolSize);
    this.#count++;
    this.#idle.unshift(slot);
    return slot;
  }
}
