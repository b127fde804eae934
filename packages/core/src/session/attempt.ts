import type { Worker } from "node:worker_threads";
import type { JobInput } from "../declare/index.ts";
import type { ErrorData } from "../model/index.ts";
import { errorFrom, messageOf, toWeightliftError, WeightliftError } from "../model/index.ts";
import type { FileList } from "../pull/index.ts";
import type { RpcReply } from "../runtime/index.ts";
import { isRpcReply, RpcClient, startQuietThread, Watchdog } from "../runtime/index.ts";
import type { Completion, SessionNotice } from "./session.ts";
import { findCompletedPath } from "./session.ts";

/** A cancelled pull has this long to save its progress before its thread is terminated. */
const STOP_TIMEOUT_MS = 5000;

/** What the thread of an attempt is started with. */
export interface AttemptData {
  input: JobInput;
  /** When the caller asked for the pull, in milliseconds since the epoch. */
  startedAt: number;
  /** The caller's working folder at that time. */
  cwd?: string;
}

/** The calls that the thread of an attempt serves. */
export interface AttemptApi {
  waitFor(path: string): Promise<string>;
  locked(): Promise<string | undefined>;
  lockWasAwaited(): boolean;
  files(): Promise<FileList>;
  order(paths: string[]): void;
  /** Cancels the pull and releases its holds, after which the thread exits. */
  stop(reason: ErrorData): void;
}

/** One attempt at a pull, which runs on a thread of its own. Every wait settles, however that thread ends. */
export class PullAttempt {
  /** Why the attempt failed, once it has. */
  failure?: WeightliftError;
  readonly #emit: (notice: SessionNotice) => void;
  readonly #rpc = new RpcClient<AttemptApi>((request) => this.#thread?.postMessage(request));
  readonly #threadEnded: Promise<void>;
  readonly #outcome: Promise<Completion>;
  #resolve!: (completion: Completion) => void;
  #reject!: (error: WeightliftError) => void;
  #completion?: Completion;
  #thread?: Worker;
  #stopReason?: WeightliftError;

  constructor(data: AttemptData, emit: (notice: SessionNotice) => void) {
    this.#emit = emit;
    this.#outcome = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    // The pull may fail while nobody waits for it, which must not count as an unhandled rejection.
    this.#outcome.catch(() => {});
    this.#threadEnded = this.#runThread(data).then(
      () => this.#end(new WeightliftError("UNAVAILABLE", "The download's thread ended unexpectedly.")),
      (error) => this.#end(toWeightliftError(error)),
    );
  }

  complete(): Promise<Completion> {
    return this.#outcome;
  }

  waitFor(path: string): Promise<string> {
    return this.#ask(
      () => this.#rpc.call("waitFor", path),
      (completion) => findCompletedPath(completion, path),
    );
  }

  locked(): Promise<string | undefined> {
    return this.#ask(
      () => this.#rpc.call("locked"),
      () => undefined,
    );
  }

  isUnawaited(): Promise<boolean> {
    return this.#ask(
      async () => !(await this.#rpc.call("lockWasAwaited")),
      () => false,
    );
  }

  files(): Promise<FileList> {
    return this.#ask(
      () => this.#rpc.call("files"),
      ({ paths }) => ({ files: paths.map((path) => ({ path, ready: true })), updating: false }),
    );
  }

  order(paths: string[]): void {
    this.#rpc.notify("order", paths);
  }

  /** Cancels the pull if it is still running, and releases its holds. */
  async stop(reason: WeightliftError): Promise<void> {
    this.#stopReason ??= reason;
    this.#rpc.notify("stop", reason.toJSON());
    let watchdog: Watchdog | undefined;
    const timedOut = new Promise<void>((resolve) => {
      watchdog = new Watchdog(resolve).start(STOP_TIMEOUT_MS);
    });
    await Promise.race([this.#threadEnded, timedOut]);
    watchdog?.stop();
    // A thread that is stuck in a system call cannot be terminated, so this is not awaited.
    this.#thread?.terminate();
    this.#thread?.unref();
    this.#end(reason);
  }

  /** Asks the thread. If it has exited, or exits before it replies, the pull's outcome gives the answer. */
  async #ask<T>(call: () => Promise<T>, fromCompletion: (completion: Completion) => T): Promise<T> {
    if (this.failure) throw this.failure;
    if (this.#completion) return fromCompletion(this.#completion);
    return Promise.race([call(), this.#outcome.then(fromCompletion)]);
  }

  async #runThread(data: AttemptData): Promise<void> {
    const thread = startQuietThread("session-engine", data);
    this.#thread = thread;
    thread.on("message", (message: SessionNotice | RpcReply) => this.#onMessage(message));
    await new Promise((resolve, reject) => {
      thread.on("exit", resolve).on("error", (cause) => {
        reject(new WeightliftError("UNAVAILABLE", `The download's thread failed: ${messageOf(cause)}.`, { cause }));
      });
    });
  }

  #onMessage(message: SessionNotice | RpcReply): void {
    if (isRpcReply(message)) {
      this.#rpc.receive(message);
    } else if (message.event === "failed") {
      this.#fail(errorFrom(message.error));
    } else if (!this.failure) {
      if (message.event === "complete") {
        this.#completion = message.completion;
        this.#resolve(message.completion);
      }
      this.#emit(message);
    }
  }

  #fail(error: WeightliftError): void {
    if (this.failure || this.#completion) return;
    this.failure = error;
    this.#reject(error);
    this.#emit({ event: "failed", error: error.toJSON() });
  }

  #end(error: WeightliftError): void {
    this.#thread = undefined;
    this.#fail(this.#stopReason ?? error);
    if (this.#completion) this.#emit({ event: "idle", holding: false });
  }
}
