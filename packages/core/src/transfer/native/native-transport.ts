import type { Settings } from "../../model/index.ts";
import { MAX_IDLE_MS } from "../../net/index.ts";
import { descriptorShare } from "../../runtime/index.ts";
import { Detours } from "../http/detours.ts";
import { spoilsConnections } from "../http/outcomes.ts";
import { PortableTransport } from "../http/portable-transport.ts";
import type { ActiveRange, RangeListener, RangeRequest, RangeTransport } from "../range-transport.ts";
import { SlotThreads } from "../slot-threads.ts";
import type { NativeLoop } from "./native-loop.ts";
import { NativeRange } from "./native-range.ts";
import { RoutePlanner } from "./route.ts";

/** One connection can keep a thread busy on a fast link, so a thread is added for every few of them. */
const SLOTS_PER_THREAD = 2;
/** An event loop needs this many of its own. */
const DESCRIPTORS_PER_THREAD = 3;

/** The transport whose byte loop is the addon's. It leaves to the portable one what the addon cannot do. */
export class NativeTransport implements RangeTransport {
  readonly #loop: NativeLoop;
  /** It has the same slots, and starts no thread until it is given a range. */
  readonly #portable: PortableTransport;
  readonly #settings: Pick<Settings, "connections" | "limitRate">;
  readonly #maxThreads: number;
  readonly #slots = new SlotThreads();
  readonly #detours = new Detours();
  readonly #answered = new Set<string>();
  /** The slots that are to be dialled ahead once their address is known, unless a range or a disconnect comes first. */
  readonly #dialling = new Set<number>();
  /** Each closes a connection that was dialled ahead, if that has had no request. */
  readonly #timers: NodeJS.Timeout[] = [];

  constructor(loop: NativeLoop, settings: Pick<Settings, "connections" | "limitRate">) {
    this.#loop = loop;
    this.#portable = new PortableTransport(settings);
    this.#settings = settings;
    this.#maxThreads = Math.min(loop.cores, Math.floor(descriptorShare() / DESCRIPTORS_PER_THREAD));
  }

  /** The addon's threads take no time to start. */
  start(): void {}

  threadsFor(poolSize: number): number {
    return Math.min(this.#maxThreads, Math.ceil(poolSize / SLOTS_PER_THREAD));
  }

  addSlot(poolSize: number): number {
    this.#portable.addSlot(poolSize);
    return this.#slots.add(this.threadsFor(poolSize));
  }

  threadOf(slot: number): number {
    return this.#slots.threadOf(slot);
  }

  dialAhead(slot: number, origin: string): void {
    // The first range meets the same error, and reports it.
    this.#dial(slot, origin).catch(() => {});
  }

  disconnect(slot: number): void {
    this.#dialling.delete(slot);
    this.#loop.running?.disconnect(this.threadOf(slot), slot, false);
    this.#portable.disconnect(slot);
  }

  fetch(range: RangeRequest, listener: RangeListener): ActiveRange {
    const { slot } = range;
    const { connections, limitRate } = this.#settings;
    this.#dialling.delete(slot);
    let charged = range.start;
    const watched: RangeListener = {
      onProgress: (reached, answerMs, threadBusy) => {
        // Each transport has a clock of its own for the rate limit, which must also count the other's bytes.
        if (limitRate !== undefined && active.transport === "native") this.#portable.charge(reached - charged);
        else if (limitRate !== undefined) this.#loop.running?.charge(reached - charged);
        charged = reached;
        listener.onProgress(reached, answerMs, threadBusy);
      },
      onCut: (end) => listener.onCut(end),
      onEnd: (outcome, unanswered) => {
        // Under a limit on connections, a slot must not keep one in each transport.
        const isExtra = connections !== undefined && active.transport === "portable";
        if (isExtra || spoilsConnections(outcome)) this.disconnect(slot);
        listener.onEnd(outcome, unanswered);
      },
    };
    const active: NativeRange = new NativeRange(range, watched, {
      loop: this.#loop,
      thread: this.threadOf(slot),
      detours: this.#detours,
      answered: this.#answered,
      fetchPortably: (...args) => {
        if (connections !== undefined) this.#loop.running?.disconnect(this.threadOf(slot), slot, false);
        return this.#portable.fetch(...args);
      },
    });
    return active;
  }

  stop(): void {
    for (const timer of this.#timers.splice(0)) clearTimeout(timer);
    this.#dialling.clear();
    this.#loop.stop();
    this.#portable.stop();
  }

  /** As in the portable transport, only a direct connection with TLS is worth opening early. */
  async #dial(slot: number, origin: string): Promise<void> {
    const planner = new RoutePlanner(origin);
    if (!planner.target.secure || planner.proxy) return;
    const thread = this.threadOf(slot);
    const timer = setTimeout(() => this.#loop.running?.disconnect(thread, slot, true), MAX_IDLE_MS);
    this.#timers.push(timer);
    this.#dialling.add(slot);
    const route = await planner.route();
    if (this.#dialling.delete(slot)) this.#loop.start(true).dialAhead(thread, slot, route);
  }
}
