import type { Hashers, Hashing } from "../checksum/hashers.ts";
import type { RangeSet } from "../disk/ranges.ts";
import type { Checksum } from "../model/checksum.ts";
import { toWeightliftError, unpackError } from "../model/error.ts";
import { TransientError } from "../net/faults.ts";
import { untilAborted } from "../runtime/abort.ts";
import type { Refusal } from "../sources/source.ts";
import { SourceChanged } from "../sources/source.ts";
import { Access } from "./access.ts";
import type { Order, Outcome } from "./protocol.ts";
import { type Attempt, Patience } from "./retry-state.ts";
import { healthOf, type SourceHealth } from "./source-health.ts";
import type { DownloadTask } from "./task.ts";

/** A file up to this size is fetched with one request. */
const WHOLE_FILE_BYTES = 4 * 1024 * 1024;
const WRONG_ROUNDS_BORNE = 3;

/** One file on its way: which bytes are missing, and how to ask for them. It moves no byte itself. */
export class Download {
  readonly task: DownloadTask;
  readonly health: SourceHealth;
  /** Gives the digest, if one was asked for. It settles only when no thread can write to the file any more. */
  readonly done: Promise<string | undefined>;
  /** The bytes that nobody is fetching. */
  pending: RangeSet;
  /** Its priority's, as of the last reordering. */
  rank: number;
  /** Orders under way. */
  running = 0;
  /** The server gives the file only from its start. */
  oneStream: boolean;
  /** All orders must end, because the download has failed or must go on in another way. */
  halted = false;
  ended = false;
  /** How often a connection was replaced for crawling. */
  crawls = 0;
  readonly #size: number;
  readonly #access: Access;
  readonly #patience: Patience;
  readonly #hashers: Hashers;
  readonly #wake: () => void;
  #settle?: { resolve(hex: Promise<string | undefined> | string | undefined): void; reject(error: unknown): void };
  #failure?: { error: unknown };
  #restartAt?: number;
  /** The task's, once it is known. */
  #checksum?: Checksum;
  #hashing?: Hashing;
  #hex?: string;
  #mostBytes: number;
  /** Rounds of wrong replies since the last good one, and when the latest was counted. */
  #wrong = { rounds: 0, at: -Infinity };
  #ranges: "untried" | "served" | "distrusted" = "untried";

  /** `wake` is called when the download can take an order after all. */
  constructor(task: DownloadTask, hashers: Hashers, wake: () => void) {
    this.task = task;
    this.rank = task.priority.rank;
    this.#size = task.file.size ?? Infinity;
    this.health = healthOf(task.source);
    this.#access = new Access(task);
    this.#patience = new Patience(task, this.health);
    this.#hashers = hashers;
    this.#wake = wake;
    this.done = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
    if (task.checksum instanceof Promise) void this.#learn(task.checksum);
    else this.#checksum = task.checksum;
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

  /** Whether it is fetched in ranges on many connections. */
  get splittable(): boolean {
    return !this.oneStream && this.#size > WHOLE_FILE_BYTES;
  }

  /** Whether `order` may be called now. Where only a request is missing, this asks the source for one. */
  ready(now: number): boolean {
    if (this.pending.empty || this.halted || this.#access.asking) return false;
    if (this.#patience.waits(now) || (this.oneStream && this.running > 0)) return false;
    if (this.#access.holds(now)) return true;
    void this.#ask();
    return false;
  }

  /** Takes the next range, of about `length` bytes where the file can be split. */
  order(id: number, lane: number, length: number): Order {
    const { file, sink } = this.task;
    const { request } = this.#access;
    const range = this.pending.take(this.splittable ? length : Infinity);
    if (!range || !request) throw new Error("A download that is not ready was given an order.");
    const [start, end] = range;
    const whole = start === 0 && end === this.#size;
    const hashesItself = whole && !this.splittable && (end <= WHOLE_FILE_BYTES || file.size === undefined);
    this.running++;
    return {
      id,
      lane,
      start,
      end,
      fd: sink.fd,
      size: file.size,
      request,
      contentId: this.task.contentId,
      ranged: !whole && this.#ranges !== "distrusted",
      acceptWhole: whole || this.oneStream,
      storedEncoding: file.encoding,
      checksum: hashesItself ? this.#checksum : undefined,
      silenceMs: this.#patience.silenceMs,
    };
  }

  wrote(order: Order, start: number, end: number, now: number): void {
    const { sink } = this.task;
    this.#access.served(order.request);
    if (order.ranged && !this.oneStream) this.#ranges = "served";
    sink.wrote(start, end);
    this.#follow();
    // Bytes that were here before, and were lost to a restart, are no progress.
    const bytes = sink.have.bytes;
    if (bytes <= this.#mostBytes) return;
    this.#mostBytes = bytes;
    this.#patience.progressed(now);
  }

  /** An order has ended, with the bytes from `reached` to `end` still missing. */
  orderEnded(order: Order, reached: number, end: number, outcome: Outcome, began: number): void {
    this.running--;
    const complete = outcome.kind === "done" && end === Infinity;
    if (!complete) this.pending.add(reached, end);
    const silent = outcome.kind === "fault" && outcome.cause === "silence";
    if (!this.halted) this.#heed(outcome, order, { began, served: reached > order.start, silent });
    if (!this.#resumable && !this.pending.empty) this.#restart(0);
    this.#conclude();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.halted = true;
    this.#conclude();
  }

  #heed(outcome: Outcome, order: Order, attempt: Attempt): void {
    if (outcome.kind === "done") {
      this.#hex = outcome.hex;
      if (attempt.served) this.#wrong.rounds = 0;
    } else if (outcome.kind === "changed") {
      this.fail(new SourceChanged(this.task.name));
    } else if (outcome.kind === "failed") {
      this.fail(toWeightliftError(unpackError(outcome.error)));
    } else if (outcome.kind === "refused") {
      this.#heedRefusal(outcome.refusal, order, attempt);
    } else if (outcome.kind === "no-ranges") {
      // A cache ignores Range now and then, as on a miss. That must not cost the ranges that are here already.
      const { have } = this.task.sink;
      const passing = !this.oneStream && (this.#ranges === "served" || have.bytes > have.front);
      if (passing || !order.ranged)
        this.#heedWrongReply("the server did not keep to the range asked for", order, attempt);
      else this.#useOneStream(this.oneStream);
    } else if (outcome.cause === "wrong-range" || (outcome.cause === "wrong-length" && this.#ranges !== "served")) {
      // A server that has given ranges would give one of a changed file too, so its wrong length is an error page.
      this.#heedWrongReply(outcome.message, order, attempt);
    } else {
      this.#backOff(new TransientError(outcome.message, outcome.waitMs), attempt);
    }
  }

  #heedRefusal(refusal: Refusal, order: Order, attempt: Attempt): void {
    const { name, file, source } = this.task;
    const changed = refusal.status === 412 || refusal.status === 416;
    const again = changed ? "never" : this.#access.refused(order.request, refusal.status);
    if (again === "never") this.fail(changed ? new SourceChanged(name) : source.explain(file, refusal));
    if (again === "later") this.#backOff(new TransientError(`the server answered HTTP ${refusal.status}`), attempt);
  }

  /** A server that keeps answering with other bytes than those asked for can only be asked for the whole file. */
  #heedWrongReply(reason: string, order: Order, attempt: Attempt): void {
    // A body that turned out to have the wrong length was not this file's, so what it wrote cannot stay.
    if (attempt.served) this.#restart(0);
    if (attempt.began > this.#wrong.at) this.#wrong = { rounds: this.#wrong.rounds + 1, at: performance.now() };
    if (this.#wrong.rounds < WRONG_ROUNDS_BORNE)
      this.#backOff(new TransientError(reason), { ...attempt, served: false });
    else if (order.ranged) this.#useOneStream(true);
    else this.fail(new SourceChanged(this.task.name, reason));
  }

  /** Unless ranges are distrusted, a broken stream still asks to go on from where it was. */
  #useOneStream(distrust: boolean): void {
    const { name, emit } = this.task;
    emit({ event: "debug", message: `${name}: the server gives no ranges, so one stream is used.` });
    if (distrust) this.#ranges = "distrusted";
    this.#wrong.rounds = 0;
    this.oneStream = true;
    this.#restart(Infinity);
  }

  /** Once all orders have ended, keeps only the unbroken bytes from the start, and of those at most `bytes`. */
  #restart(bytes: number): void {
    this.halted = true;
    this.#restartAt = Math.min(bytes, this.#restartAt ?? Infinity);
  }

  #backOff(fault: TransientError, attempt: Attempt): void {
    const error = this.#patience.failed(fault, attempt);
    if (error) this.fail(error);
  }

  async #ask(): Promise<void> {
    try {
      const request = await this.#access.ask(this.splittable, this.task.uncached === true);
      if (request.oneStream && !this.oneStream) this.#useOneStream(false);
    } catch (error) {
      this.fail(error);
    }
    this.#conclude();
    this.#wake();
  }

  async #learn(checksum: Promise<Checksum>): Promise<void> {
    try {
      this.#checksum = await checksum;
    } catch (error) {
      this.fail(error);
      this.#wake();
    }
  }

  /** Begun with the first bytes, so that starting a thread does not hold up the first connections. */
  #follow(): void {
    const { sink, file } = this.task;
    if (!this.#checksum || file.size === undefined || file.size <= WHOLE_FILE_BYTES) return;
    this.#hashing ??= this.#hashers.follow(sink.fd, file.size, this.#checksum);
    this.#hashing.advance(sink.have.front);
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
    const { sink, signal } = this.task;
    const checksum = this.#checksum ?? (await untilAborted(Promise.resolve(this.task.checksum), signal));
    if (!checksum) return undefined;
    if (!this.#hashing) return this.#hashers.hash(sink.fd, sink.have.front, checksum, signal);
    return untilAborted(this.#hashing.hex, signal).finally(this.#hashing.drop);
  }
}
