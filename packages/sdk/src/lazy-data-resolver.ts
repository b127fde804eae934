import { EventEmitter } from "node:events";
import { errorFrom, toWeightliftError, WeightliftError } from "@weightlift/core/model/error";
import { SESSION_VARIABLE } from "@weightlift/core/session/protocol";
import { type Completion, cancelled, locate } from "@weightlift/core/session/session";
import type { Report, ResolverEvents, ResolverOptions } from "./api.d.ts";
import { BlockedTime } from "./blocked-time.ts";
import { Channel, type News } from "./channel.ts";
import type { Answer, Ask } from "./messages.ts";
import { declaresAnything, inputFromOptions, ownTask } from "./options.ts";
import { Reminder } from "./reminder.ts";

/** Documented in api.d.ts, where users' editors read it. */
export class LazyDataResolver {
  readonly #events = new EventEmitter();
  readonly #blocked = new BlockedTime();
  readonly #reminder = new Reminder();
  /** The line to the thread, or why there never was one. */
  readonly #channel: Channel | WeightliftError;
  #completion?: Completion;
  #cancelled?: Promise<void>;
  #forgetSignal?: () => void;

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
    return this.#report(this.#completion ? undefined : await this.#ask({ ask: "complete" }));
  }

  blockUntilDownloadCompleteSync(): Report {
    this.#reminder.dismiss();
    if (this.#completion) return this.#report();
    const channel = this.#line();
    const resume = this.#blocked.begin();
    try {
      return this.#report(channel.askSync({ ask: "complete" }));
    } finally {
      resume();
    }
  }

  async waitFor(path: string): Promise<string> {
    this.#reminder.dismiss();
    if (typeof path !== "string") throw new WeightliftError("INVALID_INPUT", "waitFor takes a path as a string.");
    const answer = this.#completion ? undefined : await this.#ask({ ask: "file", path });
    if (answer && "path" in answer) return answer.path;
    return locate(this.#outcome(answer), path);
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
    if (signal?.aborted) throw cancelled();
    const join = declaresAnything(input) ? undefined : process.env[SESSION_VARIABLE];
    const channel = new Channel(join ? { join } : ownTask(input), (news) => this.#hear(news));
    const abort = (): void => void this.cancel();
    signal?.addEventListener("abort", abort, { once: true });
    this.#forgetSignal = () => signal?.removeEventListener("abort", abort);
    return channel;
  }

  #hear(news: News): void {
    if (news.event === "complete") {
      this.#completion ??= news.completion;
      this.#reminder.ended();
    } else if (news.event === "failed") {
      this.#reminder.ended(news.error);
    } else if (news.event === "idle") {
      if (!news.holding) this.#endThread();
    } else if (news.event !== "loaded") {
      this.#events.emit(news.event, news);
    }
  }

  #line(): Channel {
    if (this.#channel instanceof Channel) return this.#channel;
    throw this.#channel;
  }

  async #ask(question: Ask): Promise<Answer> {
    return this.#line().ask(question).finally(this.#blocked.begin());
  }

  /** A download that has succeeded answers for itself, even if its thread ended with a question open. */
  #outcome(answer?: Answer): Completion {
    if (answer && "completion" in answer) this.#completion ??= answer.completion;
    if (this.#completion) return this.#completion;
    throw answer && "error" in answer ? errorFrom(answer.error) : cancelled();
  }

  #report(answer?: Answer): Report {
    const { report, endedAt } = this.#outcome(answer);
    const secondsBlocked = Math.min(report.seconds, this.#blocked.secondsBefore(endedAt));
    return { ...structuredClone(report), secondsBlocked };
  }

  async #close(channel: Channel): Promise<void> {
    await channel.ask({ ask: "close" });
    this.#endThread();
  }

  #endThread(): void {
    this.#forgetSignal?.();
    this.#line().end(cancelled().toJSON());
  }
}
