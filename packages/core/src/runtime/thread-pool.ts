import type { Worker } from "node:worker_threads";
import { messageOf, WeightliftError } from "../model/index.ts";
import { startThread } from "./threads.ts";

/** The threads allocate almost nothing, and V8's default nursery would be most of their memory. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

interface Listeners<From> {
  onMessage(index: number, message: From): void;
  /** Is called when a thread has died, so that whatever it was doing can be failed. */
  onCrash(index: number, error: WeightliftError): void;
}

export function threadFailure(cause: unknown): WeightliftError {
  return new WeightliftError("UNAVAILABLE", `A thread of the download failed: ${messageOf(cause)}.`, { cause });
}

/** Numbered threads of one script, each started when it is first needed. */
export class ThreadPool<To, From> {
  readonly #script: string;
  readonly #data: unknown;
  readonly #listeners: Listeners<From>;
  readonly #threads = new Map<number, Worker>();

  constructor(script: string, data: unknown, listeners: Listeners<From>) {
    this.#script = script;
    this.#data = data;
    this.#listeners = listeners;
  }

  start(index: number): Worker {
    const running = this.#threads.get(index);
    if (running) return running;
    const thread = startThread(this.#script, { workerData: this.#data, resourceLimits: LIMITS });
    this.#threads.set(index, thread);
    let cause: unknown = "it ended";
    thread.on("message", (message) => {
      // A thread that was stopped may still have messages on their way, which must not pass for its successor's.
      if (this.#threads.get(index) === thread) this.#listeners.onMessage(index, message);
    });
    thread.on("error", (error) => {
      cause = error;
    });
    thread.on("exit", () => {
      if (this.#threads.get(index) !== thread) return;
      this.#threads.delete(index);
      this.#listeners.onCrash(index, threadFailure(cause));
    });
    return thread;
  }

  send(index: number, message: To): void {
    this.start(index).postMessage(message);
  }

  sendIfRunning(index: number, message: To): void {
    this.#threads.get(index)?.postMessage(message);
  }

  stop(): void {
    for (const thread of this.#threads.values()) void thread.terminate();
    this.#threads.clear();
  }
}
