import { WeightliftError } from "../error.ts";
import type { Emit } from "../events.ts";
import { backoff, PassingFault } from "../net/faults.ts";
import { allowedSilence, announceRetry, gaveUp, untilAborted } from "../net/retry.ts";
import type { FileRequest, Refusal, Source, SourceFile } from "../sources/source.ts";
import { SourceChanged } from "../sources/source-changed.ts";
import type { Checksum } from "./digest.ts";
import type { Claim } from "./gate.ts";
import type { Hashers, Hashing } from "./hashers.ts";
import type { Order, Outcome } from "./protocol.ts";
import type { RangeSet } from "./ranges.ts";
import { healthOf, type SourceHealth } from "./source-health.ts";

/** A file up to this size is fetched with one request. */
export const WHOLE_FILE_BYTES = 4 * 1024 * 1024;
/** The statuses of a signature that has run out, or of a URL that has moved. */
const RENEWABLE = [400, 401, 403, 404, 410];
const RENEW_BEFORE_EXPIRY_MS = 30_000;
const WRONG_RANGES_BORNE = 3;

/** Where a download's bytes go. */
export interface Sink {
  readonly fd: number;
  /** The bytes that are in the file. */
  readonly have: RangeSet;
  wrote(start: number, end: number): void;
  /** Forgets the bytes from `offset` on. */
  rewind(offset: number): void;
}

export interface DownloadTask {
  /** The file, for messages. */
  name: string;
  file: SourceFile;
  source: Source;
  sink: Sink;
  claim: Claim;
  /** What to compute over the bytes. Its value is not looked at here. */
  checksum?: Checksum;
  retryFor: number;
  signal: AbortSignal;
  emit: Emit;
}

/** One file on its way: which bytes are missing, when to try again, and when to give up. It moves no byte itself. */
export class Download {
  readonly task: DownloadTask;
  readonly health: SourceHealth;
  /** Gives the digest, if one was asked for. It settles only when no thread can write to the file any more. */
  readonly done: Promise<string | undefined>;
  /** The bytes that nobody is fetching. */
  pending: RangeSet;
  /** Orders under way. */
  running = 0;
  /** The server gives the file only from its start. */
  oneStream: boolean;
  /** All orders must end, because the download has failed or must go on in another way. */
  halted = false;
  ended = false;
  readonly #hashers: Hashers;
  readonly #wake: () => void;
  #settle?: { resolve(hex: Promise<string | undefined> | string | undefined): void; reject(error: unknown): void };
  #failure?: { error: unknown };
  #restartAt?: number;
  #request?: FileRequest;
  #renewAt = 0;
  #asking = false;
  #refused = false;
  #hashing?: Hashing;
  #hex?: string;
  #mostBytes: number;
  #failures = 0;
  #silences = 0;
  #wrongRanges = 0;
  #rangesDistrusted = false;
  #failingSince?: number;
  #notBefore = 0;

  /** `wake` is called when the download can take an order after all. */
  constructor(task: DownloadTask, hashers: Hashers, wake: () => void) {
    this.task = task;
    this.health = healthOf(task.source);
    this.#hashers = hashers;
    this.#wake = wake;
    this.done = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
    this.oneStream = !this.#resumable;
    if (!this.#resumable) task.sink.rewind(0);
    this.#mostBytes = task.sink.have.bytes;
    this.pending = task.sink.have.gaps(this.#size);
    this.#conclude();
  }

  /** Whether bytes from different replies can be known to belong together. */
  get #resumable(): boolean {
    const { size, version, checksum } = this.task.file;
    return size !== undefined && (version !== "" || (checksum !== undefined && checksum === this.task.checksum));
  }

  get #size(): number {
    return this.task.file.size ?? Infinity;
  }

  /** Whether it is fetched in ranges on many connections. */
  get splittable(): boolean {
    return !this.oneStream && this.#size > WHOLE_FILE_BYTES;
  }

  /** Whether `order` may be called now. Where only a request is missing, this asks the source for one. */
  ready(now: number): boolean {
    if (this.pending.empty || this.halted || this.#asking) return false;
    if (now < this.#notBefore || now < this.health.pausedUntil || (this.oneStream && this.running > 0)) return false;
    if (this.#request && now < this.#renewAt) return true;
    void this.#ask();
    return false;
  }

  /** Takes the next range, of about `length` bytes where the file can be split. */
  order(id: number, lane: number, length: number): Order {
    const { file, sink, checksum, retryFor } = this.task;
    const range = this.pending.take(this.splittable ? length : Infinity);
    if (!range || !this.#request) throw new Error("A download that is not ready was given an order.");
    const [start, end] = range;
    const whole = start === 0 && end === this.#size;
    const hashesItself = whole && !this.splittable && (end <= WHOLE_FILE_BYTES || file.size === undefined);
    if (checksum && end > WHOLE_FILE_BYTES && file.size !== undefined) this.#follow(file.size, checksum);
    this.running++;
    const silenceMs = Math.max(allowedSilence(this.#silences), 2 * this.health.slowestAnswerMs);
    return {
      ...{ id, lane, start, end, fd: sink.fd, size: file.size, request: this.#request },
      ranged: !whole && !this.#rangesDistrusted,
      acceptWhole: whole || this.oneStream,
      storedEncoding: file.encoding,
      checksum: hashesItself ? checksum : undefined,
      silenceMs: Math.min(silenceMs, Math.max(1000, retryFor)),
    };
  }

  wrote(start: number, end: number, now: number): void {
    const { sink } = this.task;
    sink.wrote(start, end);
    this.#hashing?.advance(sink.have.front);
    // Bytes that were here before, and were lost to a restart, are no progress.
    const bytes = sink.have.bytes;
    if (bytes <= this.#mostBytes) return;
    this.#mostBytes = bytes;
    this.health.progressed(now);
    this.#failures = 0;
    this.#silences = 0;
    this.#failingSince = undefined;
    this.#notBefore = 0;
  }

  /** An order has ended, with the bytes from `reached` to `end` still missing. */
  orderEnded(order: Order, reached: number, end: number, outcome: Outcome, began: number): void {
    this.running--;
    const served = reached > order.start;
    const complete = outcome.kind === "done" && end === Infinity;
    if (!complete) this.pending.add(reached, end);
    if (served && order.request === this.#request) this.#refused = false;
    if (!this.halted) this.#heed(outcome, order, served, began);
    if (!this.#resumable && !this.pending.empty) this.#restart(0);
    this.#conclude();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.halted = true;
    this.#conclude();
  }

  #heed(outcome: Outcome, order: Order, served: boolean, began: number): void {
    if (outcome.kind === "done") {
      this.#hex = outcome.hex;
      this.#wrongRanges = 0;
    } else if (outcome.kind === "changed") {
      this.fail(new SourceChanged(this.task.name));
    } else if (outcome.kind === "failed") {
      this.fail(new WeightliftError(outcome.error.code, outcome.error.message, outcome.error));
    } else if (outcome.kind === "refused") {
      this.#heedRefusal(outcome.refusal, order);
    } else if (outcome.kind === "no-ranges") {
      this.#rangesDistrusted = this.oneStream;
      this.#useOneStream();
    } else {
      if (outcome.cause === "wrong-range") {
        // A body that turned out to have the wrong length was not this file's, so what it wrote cannot stay.
        if (served) this.#restart(0);
        if (++this.#wrongRanges >= WRONG_RANGES_BORNE) {
          this.#distrustRanges(order, outcome.message);
          return;
        }
      }
      const productive = served && this.#failingSince === undefined && outcome.cause !== "wrong-range";
      this.#backOff(new PassingFault(outcome.message, outcome.waitMs), began, productive, outcome.cause === "silence");
    }
  }

  #heedRefusal(refusal: Refusal, order: Order): void {
    const { name, file, source } = this.task;
    if (refusal.status === 412 || refusal.status === 416) {
      this.fail(new SourceChanged(name));
    } else if (order.request !== this.#request) {
      // Another range has met the same refusal first, and the request is new since.
    } else if (RENEWABLE.includes(refusal.status) && !this.#refused) {
      this.#refused = true;
      this.#request = undefined;
    } else {
      this.fail(source.explain(file, refusal));
    }
  }

  #useOneStream(): void {
    this.task.emit({
      event: "debug",
      message: `${this.task.name}: the server gives no ranges, so one stream is used.`,
    });
    this.oneStream = true;
    this.#restart(Infinity);
  }

  /** A server that keeps answering with other ranges can only be asked for the whole file. */
  #distrustRanges(order: Order, reason: string): void {
    if (!order.ranged) {
      this.fail(new SourceChanged(this.task.name, reason));
      return;
    }
    this.#wrongRanges = 0;
    this.#rangesDistrusted = true;
    this.#useOneStream();
  }

  /** Once all orders have ended, keeps only the unbroken bytes from the start, and of those at most `bytes`. */
  #restart(bytes: number): void {
    this.halted = true;
    this.#restartAt = Math.min(bytes, this.#restartAt ?? Infinity);
  }

  #backOff(fault: PassingFault, began: number, productive: boolean, silent: boolean): void {
    const { name, retryFor, emit } = this.task;
    const now = performance.now();
    if (!productive) {
      this.#failingSince ??= Math.max(began, this.health.lastProgress);
      this.health.failed(now, fault.waitMs);
      const left = Math.max(this.#failingSince, this.health.lastProgress) + retryFor - now;
      if (left <= 0 || (fault.waitMs ?? 0) > left) {
        this.fail(gaveUp(`fetch ${name}`, retryFor, fault.message));
        return;
      }
      // The ranges that fail together count as one failure.
      if (now < this.#notBefore) return;
      if (silent) this.#silences++;
      this.#notBefore = now + Math.min(left, backoff(++this.#failures, fault));
      this.health.pausedUntil = Math.min(this.health.pausedUntil, now + left);
    }
    const waitMs = Math.max(0, this.#notBefore - now, this.health.pausedUntil - now);
    const told = now < this.health.pausedUntil && now - this.health.announcedAt < 1000;
    if (told) return;
    this.health.announcedAt = now;
    announceRetry(emit, `fetch ${name}`, fault, waitMs);
  }

  async #ask(): Promise<void> {
    this.#asking = true;
    try {
      const purpose = { ranged: this.splittable, renew: this.#refused };
      // A copy, since a request is told from the one before it by identity.
      const request = { ...(await this.task.source.request(this.task.file, purpose)) };
      const lasts = (request.expiresAt ?? Infinity) - Date.now();
      // By a clock that is set wrong a new request may look expired, so each is used for a while in any case.
      this.#renewAt = performance.now() + (lasts > 0 ? Math.max(lasts / 2, lasts - RENEW_BEFORE_EXPIRY_MS) : 60_000);
      this.#request = request;
      if (request.oneStream && !this.oneStream) this.#useOneStream();
    } catch (error) {
      this.fail(error);
    }
    this.#asking = false;
    this.#conclude();
    this.#wake();
  }

  #follow(size: number, checksum: Checksum): void {
    this.#hashing ??= this.#hashers.follow(this.task.sink.fd, size, checksum);
    this.#hashing.advance(this.task.sink.have.front);
  }

  #conclude(): void {
    if (this.running > 0 || this.ended) return;
    const { sink } = this.task;
    if (this.#failure) {
      this.ended = true;
      this.#hashing?.drop();
      this.#settle?.reject(this.#failure.error);
      return;
    }
    if (this.#restartAt !== undefined) {
      if (this.#restartAt < sink.have.front) {
        this.#hashing?.drop();
        this.#hashing = undefined;
      }
      sink.rewind(Math.min(this.#restartAt, sink.have.front));
      this.pending = sink.have.gaps(this.#size);
      this.#restartAt = undefined;
      this.halted = false;
    }
    if (!this.pending.empty) return;
    this.ended = true;
    this.#settle?.resolve(this.#hex ?? this.#digest());
  }

  async #digest(): Promise<string | undefined> {
    const { sink, checksum, signal } = this.task;
    if (!checksum) return undefined;
    if (!this.#hashing) return this.#hashers.hash(sink.fd, sink.have.front, checksum, signal);
    return untilAborted(this.#hashing.hex, signal).finally(this.#hashing.drop);
  }
}
