import type { JobInput } from "../declare/job-input.ts";
import type { WeightliftError } from "../model/error.ts";
import { type AttemptData, PullAttempt } from "./attempt.ts";
import { type Completion, cancelled, type Notice, type Session } from "./session.ts";

/** The notices that say how things stand, of which a late watcher is told the latest. */
const STANDING = new Set<Notice["event"]>(["loaded", "progress", "complete", "failed", "idle"]);

export interface OwnSessionOptions {
  /** Once a waiter has been told of a failure, let the next one start another attempt. */
  retry: boolean;
  /** When the caller asked, in milliseconds since the epoch. The report's `seconds` start here. */
  startedAt?: number;
  /** Where relative paths start, in a program that may change its folder. */
  cwd?: string;
}

/** A session whose pull runs in this process. It starts when constructed. */
export class OwnSession implements Session {
  readonly #data: AttemptData;
  readonly #retry: boolean;
  readonly #listeners = new Set<(notice: Notice) => void>();
  readonly #standing = new Map<Notice["event"], Notice>();
  #attempt: PullAttempt;
  #failureWasSeen = false;
  #closed = false;

  constructor(input: JobInput, { retry, startedAt = Date.now(), cwd }: OwnSessionOptions) {
    this.#data = { input, startedAt, cwd };
    this.#retry = retry;
    this.#attempt = this.#start();
  }

  complete(): Promise<Completion> {
    return this.#wait((attempt) => attempt.complete());
  }

  waitFor(path: string): Promise<string> {
    return this.#wait((attempt) => attempt.waitFor(path));
  }

  watch(listener: (notice: Notice) => void): () => void {
    this.#listeners.add(listener);
    for (const notice of this.#standing.values()) listener(notice);
    return () => void this.#listeners.delete(listener);
  }

  close(reason: WeightliftError = cancelled()): Promise<void> {
    this.#closed = true;
    return this.#attempt.stop(reason);
  }

  #start(): PullAttempt {
    this.#failureWasSeen = false;
    this.#standing.delete("failed");
    return new PullAttempt(this.#data, (notice) => {
      if (STANDING.has(notice.event)) this.#standing.set(notice.event, notice);
      for (const listener of this.#listeners) listener(notice);
    });
  }

  async #wait<T>(ask: (attempt: PullAttempt) => Promise<T>): Promise<T> {
    if (this.#failureWasSeen && this.#retry) {
      // The failed attempt first saves its progress and gives up its leases.
      const failed = this.#attempt;
      await failed.stop(cancelled());
      if (this.#attempt === failed && !this.#closed) this.#attempt = this.#start();
    }
    const attempt = this.#attempt;
    try {
      return await ask(attempt);
    } finally {
      if (attempt.failure && attempt === this.#attempt) this.#failureWasSeen = true;
    }
  }
}
