import type { TransportName } from "../../model/index.ts";
import type { Hop, HttpTarget } from "../../net/index.ts";
import { followRedirect, TransientError, tunnelRefusal } from "../../net/index.ts";
import { Watchdog } from "../../runtime/index.ts";
import type { Detours } from "../http/detours.ts";
import { outcomeOfError, outcomeOfStall } from "../http/outcomes.ts";
import { firstHop } from "../http/range-request.ts";
import { isStoredAsSent } from "../http/validate-reply.ts";
import type { ActiveRange, RangeListener, RangeOutcome, RangeRequest } from "../range-transport.ts";
import type { NativeEvent, NativeOutcome, Route } from "./addon.ts";
import type { NativeLoop } from "./native-loop.ts";
import { errorOf } from "./native-loop.ts";
import type { Verdict } from "./other-reply.ts";
import { judgeOtherReply } from "./other-reply.ts";
import { plannerFor } from "./route.ts";

/** What a range uses of its transport. */
export interface RangeContext {
  loop: NativeLoop;
  thread: number;
  /** The origins whose ranges the portable transport fetches for now. */
  detours: Detours;
  /** The origins that have ever answered the addon. */
  answered: Set<string>;
  /** Has the portable transport fetch a range. `viaUndici` spares it a reply that it could not read directly either. */
  fetchPortably(range: RangeRequest, listener: RangeListener, viaUndici: boolean): ActiveRange;
}

/**
 * Fetches one range through the addon, which sends one request at a time. This follows the redirects, and hands the
 * range to the portable transport where the addon cannot talk to a server or read its reply.
 */
export class NativeRange implements ActiveRange {
  transport: TransportName = "native";
  readonly #range: RangeRequest;
  readonly #context: RangeContext;
  /** It is unset once the range has ended. */
  #listener?: RangeListener;
  /** The request that is under way. There is none while an address is being looked up. */
  #current?: Pick<ActiveRange, "cut" | "pause">;
  readonly #began = performance.now();
  #redirects = 0;
  #wasCut = false;
  #unanswered = true;

  constructor(range: RangeRequest, listener: RangeListener, context: RangeContext) {
    this.#range = range;
    this.#listener = listener;
    this.#context = context;
    this.#follow(firstHop(range));
  }

  cut(at: number): void {
    this.#wasCut = true;
    if (this.#current) this.#current.cut(at);
    else queueMicrotask(() => this.#finish({ kind: "done" }));
  }

  pause(): void {
    this.#current?.pause();
  }

  #follow(hop: Hop): void {
    this.#send(hop).catch((error) => this.#finish(outcomeOfError(error)));
  }

  async #send(hop: Hop): Promise<void> {
    const { loop, thread, detours } = this.#context;
    const { slot, fd, start, end, size, acceptWhole, request, checksum, hashJob, silenceMs, contentId } = this.#range;
    const planner = plannerFor(hop.url, request);
    const { target } = planner;
    // The addon speaks TLS through a proxy, but not to one.
    if (planner.proxy?.secure || detours.has(target.origin, this.#range)) return this.#handOver(hop, false);
    const text = planner.requestText(hop.headers, contentId);
    const found = planner.route();
    const route = found instanceof Promise ? await this.#watchLookup(found) : found;
    if (this.#wasCut || !this.#listener) return;
    const byteLoop = loop.start(target.secure);
    const earlierMs = performance.now() - this.#began;
    const id = loop.listen(
      (id) =>
        byteLoop.fetch(thread, id, {
          acceptEncoded: isStoredAsSent(this.#range),
          versions: request.expect ?? {},
          algorithm: checksum?.algorithm,
          ...{ slot, route, text, fd, start, end, size, acceptWhole, hashJob, silenceMs },
        }),
      (event) => this.#onEvent(event, hop, target, earlierMs),
    );
    this.#current = { cut: (at) => byteLoop.cut(thread, id, at), pause: () => byteLoop.pause(thread, id) };
  }

  #watchLookup(route: Promise<Route>): Promise<Route> {
    const watchdog = new Watchdog(() => this.#finish(outcomeOfStall(this.#range))).start(this.#range.silenceMs);
    return route.finally(() => watchdog.stop());
  }

  /** `earlierMs` is the time that the range had spent before this request, as on redirects. */
  #onEvent(event: NativeEvent, hop: Hop, target: HttpTarget, earlierMs: number): void {
    if (event.kind === "cut") this.#listener?.onCut(event.end);
    if (event.kind === "progress")
      this.#listener?.onProgress(event.reached, earlierMs + event.answerMs, event.threadBusy);
    if (event.kind !== "end") return;
    this.#current = undefined;
    this.#unanswered = event.unanswered;
    if (event.answerMs > 0) this.#listener?.onProgress(event.reached, earlierMs + event.answerMs, false);
    if (!event.unanswered) this.#context.answered.add(target.origin);
    let outcome: RangeOutcome | undefined;
    try {
      outcome = this.#goOn(event.outcome, hop, target, event.answerMs > 0);
    } catch (error) {
      outcome = outcomeOfError(error);
    }
    if (outcome) this.#finish(outcome);
  }

  /** Starts the range's next request, or returns or throws what ends the range. */
  #goOn(ended: NativeOutcome, hop: Hop, target: HttpTarget, wasAccepted: boolean): RangeOutcome | undefined {
    const { answered, detours } = this.#context;
    if (ended.kind === "done") return { kind: "done", hex: ended.hex ?? undefined };
    if (ended.kind === "stalled") {
      // Some firewalls drop the long first message of a post-quantum handshake, so the next try is Node's.
      if (target.secure && !answered.has(target.origin)) detours.add(target.origin, this.#range);
      return outcomeOfStall(this.#range);
    }
    if (ended.kind === "truncated") throw new TransientError(`${target.host} closed the connection`);
    if (ended.kind === "garbled" && wasAccepted)
      throw new TransientError(`the TLS session with ${target.host} broke: ${ended.message}`);
    if (ended.kind === "no-tunnel") throw tunnelRefusal(ended.status);
    if (ended.kind === "system" || ended.kind === "crashed") throw errorOf(ended);
    // Node takes ciphers, certificates and renegotiations that rustls does not. Otherwise its error says what to do.
    const verdict: Verdict =
      ended.kind === "other-reply"
        ? judgeOtherReply(ended.bytes, target, this.#range)
        : { kind: "unreadable", mayRecur: ended.kind === "garbled" || ended.incompatible };
    if (verdict.kind !== "redirect" && verdict.kind !== "unreadable") return verdict;
    // The next request would not know of the cut.
    if (this.#wasCut) return { kind: "done" };
    if (verdict.kind === "redirect") {
      this.#follow(followRedirect(hop, verdict.location, ++this.#redirects));
    } else {
      if (verdict.mayRecur) detours.add(target.origin, this.#range);
      this.#handOver(hop, ended.kind === "other-reply");
    }
    return undefined;
  }

  #handOver({ url, headers }: Hop, viaUndici: boolean): void {
    const listener = this.#listener;
    if (!listener) return;
    const range = { ...this.#range, request: { ...this.#range.request, url, headers } };
    this.#current = this.#context.fetchPortably(range, listener, viaUndici);
    this.#listener = undefined;
    this.transport = "portable";
  }

  #finish(outcome: RangeOutcome): void {
    const listener = this.#listener;
    this.#listener = undefined;
    listener?.onEnd(outcome, this.#unanswered);
  }
}
