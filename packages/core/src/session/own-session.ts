import type { JobInput } from "../declare/index.ts";
import type { WeightliftError } from "../model/index.ts";
import { cancelledError } from "../model/index.ts";
import type { FileList } from "../pull/index.ts";
import type { AttemptData } from "./attempt.ts";
import { PullAttempt } from "./attempt.ts";
import type { Completion, ServedSession, SessionNotice } from "./session.ts";

/** These notices describe the session's state. A watcher that comes late is sent the latest of each. */
const STATE_EVENTS = new Set<SessionNotice["event"]>(["loaded", "progress", "complete", "failed", "idle"]);

export interface OwnSessionOptions {
  /** Whether the next wait starts a new attempt, once a waiter has seen a failure. */
  retry: boolean;
  /** When the caller asked for the pull, in milliseconds since the epoch. The report's `seconds` start here. */
  startedAt?: number;
  /** The folder that relative paths start at. It is needed where the program may change its working folder. */
  cwd?: string;
}

/** A session whose pull runs in this process. It starts when constructed. */
export class OwnSession implements ServedSession {
  readonly #data: AttemptData;
  readonly #retry: boolean;
  readonly #listeners = new Set<(notice: SessionNotice) => void>();
  readonly #state = new Map<SessionNotice["event"], SessionNotice>();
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

  /** Waits until other tools would wait for the files that are on their way; see `Pull.locked`. It never rejects. */
  locked(): Promise<string | undefined> {
    return this.#attempt.locked().catch(() => undefined);
  }

  /** Whether the pull is still running, and no other tool has been seen to wait for any of its locks. */
  async isUnawaited(): Promise<boolean> {
    return !(await this.#attempt.lockWasAwaited().catch(() => true));
  }

  files(): Promise<FileList> {
    return this.#wait((attempt) => attempt.files());
  }

  order(paths: string[]): void {
    this.#attempt.order(paths);
  }

  watch(listener: (notice: SessionNotice) => void): () => void {
    this.#listeners.add(listener);
    for (const notice of this.#state.values()) listener(notice);
    return () => void this.#listeners.delete(listener);
  }

  close(reason: WeightliftError = cancelledError()): Promise<void> {
    this.#closed = true;
    return this.#attempt.stop(reason);
  }

  #start(): PullAttempt {
    this.#failureWasSeen = false;
    this.#state.delete("failed");
    return new PullAttempt(this.#data, (notice) => {
      if (STATE_EVENTS.has(notice.event)) this.#state.set(notice.event, notice);
      for (const listener of this.#listeners) listener(notice);
    });
  }

  async #wait<T>(waitOn: (attempt: PullAttempt) => Promise<T>): Promise<T> {
    if (this.#failureWasSeen && this.#retry) {
      // The failed attempt first saves its progress and gives up its leases.
      const failed = this.#attempt;
      await failed.stop(cancelledError());
      if (this.#attempt === failed && !this.#closed) this.#attempt = this.#start();
    }
    const attempt = this.#attempt;
    try {
      return await waitOn(attempt);
    } finally {
      if (attempt.failure && attempt === this.#attempt) this.#failureWasSeen = true;
    }
  }
}
