import { EventEmitter } from "node:events";
import { cancelledError, errorFrom, toWeightliftError, WeightliftError } from "@weightlift/core";
import type { RpcOutcome } from "@weightlift/core/runtime";
import type { Completion } from "@weightlift/core/session";
import { findCompletedPath, SESSION_VARIABLE } from "@weightlift/core/session";
import type { Report, ResolverEvents, ResolverOptions } from "./api.d.ts";
import { Channel, type ThreadNotice } from "./channel.ts";
import { declaresAnything, inputFromOptions, ownTask } from "./options.ts";
import { Reminder } from "./reminder.ts";

/** Measures the time during which at least one caller was waiting. */
class BlockedTime {
  readonly #spans: { from: number; to: number }[] = [];
  #waiters = 0;

  /** Starts a wait. The returned function ends it. */
  begin(): () => void {
    if (this.#waiters++ === 0) this.#spans.push({ from: Date.now(), to: Infinity });
    return () => {
      const span = this.#spans.at(-1);
      if (--this.#waiters === 0 && span) span.to = Date.now();
    };
  }

  /** Returns the seconds of waiting before `end`, which is in milliseconds since the epoch. */
  secondsBefore(end: number): number {
    return this.#spans.reduce((sum, { from, to }) => sum + Math.max(0, Math.min(to, end) - from), 0) / 1000;
  }
}

/** This class is documented in api.d.ts, where users' editors read it. */
export class LazyDataResolver {
  readonly #events = new EventEmitter();
  readonly #blocked = new BlockedTime();
  readonly #reminder = new Reminder();
  /** The channel to the resolver's thread, or the error that kept the thread from starting. */
  readonly #channel: Channel | WeightliftError;
  #completion?: Completion;
  #cancelled?: Promise<void>;
  #removeAbortListener?: () => void;

  constructor(options: ResolverOptions = {}) {
    try {
      this.#channel = this.#start(options);
    } catch (error) {
      this.#channel = toWeightliftError(error);
      if (this.#channel.code !== "CANCELLED") this.#reminder.ended(this.#channel);
    }
  }

  async blockUntilDownloadComplete(): Promise<Report> {
    this.#reminder.dismiss();
    if (this.#completion) return this.#report(this.#completion);
    const outcome = await this.#requireChannel().call("complete").finally(this.#blocked.begin());
    return this.#report(this.#completionFrom(outcome));
  }

  blockUntilDownloadCompleteSync(): Report {
    this.#reminder.dismiss();
    if (this.#completion) return this.#report(this.#completion);
    const channel = this.#requireChannel();
    const endWait = this.#blocked.begin();
    try {
      return this.#report(this.#completionFrom(channel.callSync("complete")));
    } finally {
      endWait();
    }
  }

  async waitFor(path: string): Promise<string> {
    this.#reminder.dismiss();
    if (typeof path !== "string") throw new WeightliftError("INVALID_INPUT", "waitFor takes a path as a string.");
    if (this.#completion) return findCompletedPath(this.#completion, path);
    const outcome = await this.#requireChannel().call("waitFor", path).finally(this.#blocked.begin());
    return "result" in outcome ? outcome.result : findCompletedPath(this.#completionFrom(outcome), path);
  }

  cancel(): Promise<void> {
    this.#reminder.dismiss();
    this.#cancelled ??= this.#channel instanceof Channel ? this.#close(this.#channel) : Promise.resolve();
    return this.#cancelled;
  }

  on<Name extends keyof ResolverEvents>(name: Name, listener: (event: ResolverEvents[Name]) => void): this {
    this.#events.on(name, listener);
    return this;
  }

  once<Name extends keyof ResolverEvents>(name: Name, listener: (event: ResolverEvents[Name]) => void): this {
    this.#events.once(name, listener);
    return this;
  }

  off<Name extends keyof ResolverEvents>(name: Name, listener: (event: ResolverEvents[Name]) => void): this {
    this.#events.off(name, listener);
    return this;
  }

  #start(options: ResolverOptions): Channel {
    const input = inputFromOptions(options);
    const { signal } = options;
    if (signal?.aborted) throw cancelledError();
    const join = declaresAnything(input) ? undefined : process.env[SESSION_VARIABLE];
    const channel = new Channel(join ? { join } : ownTask(input), (notice) => this.#onNotice(notice));
    const abort = (): void => void this.cancel();
    signal?.addEventListener("abort", abort, { once: true });
    this.#removeAbortListener = () => signal?.removeEventListener("abort", abort);
    return channel;
  }

  #onNotice(notice: ThreadNotice): void {
    if (notice.event === "complete") {
      this.#completion ??= notice.completion;
      this.#reminder.ended();
    } else if (notice.event === "failed") {
      this.#reminder.ended(notice.error);
    } else if (notice.event === "idle") {
      if (!notice.holding) this.#endThread();
    } else if (notice.event !== "loaded") {
      this.#events.emit(notice.event, notice);
    }
  }

  #requireChannel(): Channel {
    if (this.#channel instanceof Channel) return this.#channel;
    throw this.#channel;
  }

  /** Throws the outcome's error, unless the download has succeeded: its thread may end with a call still pending. */
  #completionFrom(outcome: RpcOutcome<Completion>): Completion {
    if ("result" in outcome) {
      this.#completion ??= outcome.result;
      return this.#completion;
    }
    if (this.#completion) return this.#completion;
    // Each caller gets an error of its own, whose stack leads to that caller.
    throw errorFrom(toWeightliftError(outcome.error));
  }

  #report({ report, endedAt }: Completion): Report {
    const secondsBlocked = Math.min(report.seconds, this.#blocked.secondsBefore(endedAt));
    return { ...structuredClone(report), secondsBlocked };
  }

  async #close(channel: Channel): Promise<void> {
    await channel.call("close");
    this.#endThread();
  }

  #endThread(): void {
    this.#removeAbortListener?.();
    this.#requireChannel().end(cancelledError());
  }
}
