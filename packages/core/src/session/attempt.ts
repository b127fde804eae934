import type { Worker } from "node:worker_threads";
import type { JobInput } from "../declare/job-input.ts";
import { type ErrorData, errorFrom, messageOf, toWeightliftError, WeightliftError } from "../model/error.ts";
import { Questions } from "./questions.ts";
import { startQuietThread } from "./quiet-thread.ts";
import { type Completion, locate, type Notice } from "./session.ts";

/** How long a cancelled engine may take to save its progress. */
const STOP_WITHIN_MS = 5000;
/** That time is counted in ticks, so that a pause of the whole process does not use it up. */
const TICK_MS = 250;

export interface EngineData {
  input: JobInput;
  /** When the caller asked, in milliseconds since the epoch. */
  startedAt: number;
  /** The folder that was current then. */
  cwd?: string;
}

export type ToEngine = { id: number; path: string } | { stop: ErrorData };

export type FromEngine = Notice | ({ event: "answer"; id: number } & ({ path: string } | { error: ErrorData }));

/** One try at a pull, on a thread of its own. However that thread ends, every waiter gets an answer. */
export class Attempt {
  /** Why it failed, once it has. */
  failure?: WeightliftError;
  /** Resolves when the thread is gone. */
  readonly ended: Promise<void>;
  readonly #tell: (notice: Notice) => void;
  readonly #files = new Questions<string>();
  readonly #all = new Questions<Completion>();
  #completion?: Completion;
  #thread?: Worker;
  #stopReason?: WeightliftError;

  constructor(data: EngineData, tell: (notice: Notice) => void) {
    this.#tell = tell;
    this.ended = this.#run(data).then(
      () => this.#end(new WeightliftError("UNAVAILABLE", "The download's thread ended unexpectedly.")),
      (error) => this.#end(toWeightliftError(error)),
    );
  }

  async complete(): Promise<Completion> {
    if (this.failure) throw this.failure;
    return this.#completion ?? this.#all.ask().answer;
  }

  async waitFor(path: string): Promise<string> {
    if (this.failure) throw this.failure;
    if (this.#completion) return locate(this.#completion, path);
    const { id, answer } = this.#files.ask();
    this.#send({ id, path });
    // The thread may end with a question still on its way.
    return Promise.race([answer, this.complete().then((completion) => locate(completion, path))]);
  }

  /** Cancels what is under way, and ends the hold. */
  async stop(reason: WeightliftError): Promise<void> {
    this.#stopReason ??= reason;
    this.#send({ stop: reason.toJSON() });
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<void>((resolve) => {
      let ticks = STOP_WITHIN_MS / TICK_MS;
      timer = setInterval(() => --ticks === 0 && resolve(), TICK_MS);
    });
    await Promise.race([this.ended, overdue]);
    clearInterval(timer);
    // A thread that is stuck in a system call cannot be ended, so nobody waits for this.
    this.#thread?.terminate();
    this.#thread?.unref();
    this.#end(reason);
  }

  async #run(data: EngineData): Promise<void> {
    const thread = startQuietThread("session-engine", data);
    this.#thread = thread;
    thread.on("message", (message: FromEngine) => this.#receive(message));
    await new Promise((resolve, reject) => {
      thread.on("exit", resolve).on("error", (cause) => {
        reject(new WeightliftError("UNAVAILABLE", `The download's thread failed: ${messageOf(cause)}.`, { cause }));
      });
    });
  }

  #send(message: ToEngine): void {
    this.#thread?.postMessage(message);
  }

  #receive(message: FromEngine): void {
    if (message.event === "answer") {
      this.#files.settle(message.id, "error" in message ? errorFrom(message.error) : message.path);
    } else if (message.event === "failed") {
      this.#fail(errorFrom(message.error));
    } else if (!this.failure) {
      if (message.event === "complete") {
        this.#completion = message.completion;
        this.#all.settleAll(message.completion);
      }
      this.#tell(message);
    }
  }

  #fail(error: WeightliftError): void {
    if (this.failure || this.#completion) return;
    this.failure = error;
    this.#all.settleAll(error);
    this.#tell({ event: "failed", error: error.toJSON() });
  }

  #end(error: WeightliftError): void {
    this.#thread = undefined;
    this.#fail(this.#stopReason ?? error);
    if (this.#completion) this.#tell({ event: "idle", holding: false });
  }
}
