import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type Digest, startDigest } from "../../checksum/digest.ts";
import { packError } from "../../model/error.ts";
import { formatSeconds } from "../../model/format.ts";
import { USER_AGENT } from "../../model/version.ts";
import { withDragonflyHeaders } from "../../net/dragonfly.ts";
import { classifyFault, faultOfReply, isTransientStatus, proxyRefusal, TransientError } from "../../net/faults.ts";
import { proxyFor } from "../../net/proxy.ts";
import { followRedirect, type Hop, isRedirect, splitUrl, type Target } from "../../net/url.ts";
import type { Order, Outcome } from "../protocol.ts";
import { type Connection, StaleConnection } from "./connection.ts";
import type { Exchange, Head, Receiver } from "./exchange.ts";
import { isRecoded, judgeReply, type Placement } from "./judge-reply.ts";
import type { Lane } from "./lane.ts";
import type { Throttle } from "./rate-limit.ts";

/** The most that is read of a reply that does not hold the file. */
const MAX_REFUSAL_BYTES = 8192;
const HOLD_MS = 250;
/** A connection that brings less than this within the allowed silence is as good as dead. */
const SIGN_OF_LIFE_BYTES = 4096;

/** Origins whose replies the direct reader had to decline, apart for whole files and for ranges, and until when. */
const unusual = new Map<string, number>();
/** One odd page must not send a whole download the slow way. */
const UNUSUAL_FOR_MS = 30_000;

/** Carries out one order: follows its redirects, checks the reply, and writes each byte once at its offset. */
export class RangeFetch {
  /** The bytes from the order's start up to here are written. */
  reached: number;
  /** How long the bytes took to begin, once they have. */
  answerMs?: number;
  #end: number;
  readonly #order: Order;
  readonly #lane: Lane;
  readonly #rateLimit: Throttle | undefined;
  #throttle: Throttle | undefined;
  #heldUntil = 0;
  #began = performance.now();
  #report?: (outcome: Outcome) => void;
  #connection?: Connection;
  #exchange?: Exchange;
  #digest?: Digest;
  #redirects = 0;
  #reachedAtTick = -1;
  #bytesHeard = 0;
  #aliveAt = this.#began;

  constructor(order: Order, lane: Lane, throttle: Throttle | undefined, report: (outcome: Outcome) => void) {
    this.#order = order;
    this.#lane = lane;
    this.#rateLimit = throttle;
    this.#throttle = throttle;
    this.#report = report;
    this.reached = order.start;
    this.#end = order.end;
  }

  /** The server has never answered on the connection that was used last. */
  get turnedAway(): boolean {
    return this.#connection?.answered === false;
  }

  start(): void {
    const { request, start, end, size, checksum, storedEncoding } = this.#order;
    const headers = { "user-agent": USER_AGENT, "accept-encoding": storedEncoding ?? "identity", ...request.headers };
    const hop = {
      url: request.url,
      headers: this.#order.ranged ? { ...headers, range: `bytes=${start}-${end - 1}` } : headers,
    };
    this.#guard(async () => {
      if (checksum) this.#digest = await startDigest(checksum, size ?? 0);
      // Under a rate limit, what earlier orders have read is paid for first.
      const owedMs = this.#arrived(0);
      if (owedMs > 0) await sleep(owedMs);
      if (owedMs > 0) this.#began = performance.now();
      await this.#send(hop);
    });
  }

  /** Writes what a slow connection has read, and ends an order whose connection has gone quiet. */
  tick(now: number): void {
    if (this.reached === this.#reachedAtTick) this.#exchange?.flush();
    this.#reachedAtTick = this.reached;
    if (now > this.#heldUntil) this.#throttle = this.#rateLimit;
    const { silenceMs, request } = this.#order;
    if (this.#bytesHeard >= SIGN_OF_LIFE_BYTES) {
      this.#bytesHeard = 0;
      this.#aliveAt = Math.max(now, this.#aliveAt);
    } else if (now - this.#aliveAt > silenceMs) {
      const message = `the connection to ${splitUrl(request.url).host} stalled for ${formatSeconds(silenceMs / 1000)}`;
      this.#finish({ kind: "fault", message, cause: "silence" });
    }
  }

  /** For a moment, waits after every read. */
  hold(): void {
    this.#heldUntil = performance.now() + HOLD_MS;
    this.#throttle = (bytes) => Math.max(HOLD_MS, this.#rateLimit?.(bytes) ?? 0);
  }

  /** Gives up the bytes from `at` on, and says where the order ends now. */
  cut(at: number): number {
    this.#exchange?.flush();
    this.#end = Math.min(this.#end, Math.max(at, this.reached));
    if (this.reached === this.#end) this.#finish({ kind: "done" });
    return this.#end;
  }

  async #send(hop: Hop, throughUndici = false): Promise<void> {
    const target = splitUrl(hop.url);
    const usual = (unusual.get(`${this.#order.ranged} ${target.origin}`) ?? 0) < performance.now();
    const direct = !throughUndici && usual && !proxyFor(target);
    const undici = direct ? undefined : await this.#lane.throughUndici();
    if (!this.#report) return;
    const receiver = this.#receiver(hop, target, direct);
    this.#connection = direct ? this.#lane.direct(target) : undefined;
    this.#exchange = undici
      ? undici.get(target, withDragonflyHeaders(hop.headers, target, this.#order.contentId), receiver, (head) =>
          isRecoded(head, this.#order),
        )
      : this.#connection?.get(target, hop.headers, receiver);
  }

  #receiver(hop: Hop, target: Target, direct: boolean): Receiver {
    const receiver: Receiver = {
      arrived: (bytes) => this.#arrived(bytes),
      body() {},
      end() {},
      fail: (error) => (error instanceof StaleConnection ? this.#guard(() => this.#send(hop)) : this.#fail(error)),
      head: (head, plain) => {
        const { status, headers } = head;
        const success = status === 200 || status === 206;
        if (isTransientStatus(status)) {
          const { message, waitMs } = faultOfReply(target.host, status, headers);
          const cause = status === 429 || status === 503 ? "overload" : undefined;
          this.#finish({ kind: "fault", message, waitMs, cause });
        } else if (status === 407) {
          this.#fail(proxyRefusal(status));
        } else if (isRedirect(status) && headers.location) {
          const next = followRedirect(hop, headers.location, ++this.#redirects);
          receiver.end = () => this.#guard(() => this.#send(next));
          if (plain && Number(headers["content-length"]) <= MAX_REFUSAL_BYTES) return;
          this.#exchange?.abort();
          receiver.end();
        } else if (direct && (!plain || isRecoded(head, this.#order))) {
          if (success) unusual.set(`${this.#order.ranged} ${target.origin}`, performance.now() + UNUSUAL_FOR_MS);
          this.#exchange?.abort();
          this.#guard(() => this.#send(hop, true));
        } else if (success) {
          const verdict = judgeReply(head, this.#order);
          if (verdict.kind === "body") Object.assign(receiver, this.#writer(verdict));
          else this.#finish(verdict);
        } else {
          Object.assign(receiver, this.#refusalReader(head));
        }
      },
    };
    return receiver;
  }

  #writer(placement: Placement): Pick<Receiver, "position" | "body" | "end"> {
    this.answerMs = performance.now() - this.#began;
    const bodyEnd = placement.end ?? Infinity;
    let at = placement.start;
    return {
      position: () => at,
      body: (bytes) => {
        if (!this.#report) return;
        if (at + bytes.length > bodyEnd) {
          this.#finish({ kind: "fault", message: "the server sent too many bytes", cause: "wrong-range" });
          return;
        }
        const wanted = bytes.subarray(Math.max(0, this.reached - at), Math.min(bytes.length, this.#end - at));
        at += bytes.length;
        for (let done = 0; done < wanted.length; ) {
          const written = writeSync(this.#order.fd, wanted, done, wanted.length - done, this.reached);
          done += written;
          this.reached += written;
        }
        this.#digest?.update(wanted);
        if (this.reached === this.#end && this.#end < bodyEnd) this.#finish({ kind: "done" });
      },
      end: () => {
        this.#exchange = undefined;
        if (at < (placement.end ?? 0)) {
          const cause = placement.named ? undefined : "wrong-range";
          this.#finish({ kind: "fault", message: "the server sent too few bytes", cause });
          return;
        }
        const whole = this.reached === (this.#order.size ?? at);
        this.#finish({ kind: "done", hex: whole ? this.#digest?.hex() : undefined });
      },
    };
  }

  #refusalReader({ status, headers }: Head): Pick<Receiver, "body" | "end"> {
    let body = Buffer.alloc(0);
    const end = (): void => this.#finish({ kind: "refused", refusal: { status, headers, body: body.toString() } });
    return {
      body(bytes) {
        body = Buffer.concat([body, bytes.subarray(0, MAX_REFUSAL_BYTES - body.length)]);
        if (body.length === MAX_REFUSAL_BYTES) end();
      },
      end,
    };
  }

  #arrived(bytes: number): number {
    this.#bytesHeard += bytes;
    if (!this.#throttle) return 0;
    const waitMs = this.#throttle(bytes);
    if (waitMs > 0) this.#aliveAt = performance.now() + waitMs;
    return waitMs;
  }

  #guard(work: () => Promise<void>): void {
    work().catch((error) => this.#fail(error));
  }

  #fail(error: unknown): void {
    const fault = classifyFault(error);
    if (fault instanceof TransientError) this.#finish({ kind: "fault", message: fault.message, waitMs: fault.waitMs });
    else this.#finish({ kind: "failed", error: packError(fault ?? error) });
  }

  #finish(outcome: Outcome): void {
    const report = this.#report;
    this.#report = undefined;
    this.#exchange?.abort();
    this.#exchange = undefined;
    if (report && outcome.kind === "fault" && outcome.waitMs === undefined) this.#lane.hangUp();
    report?.(outcome);
  }
}
