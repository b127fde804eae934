import { formatSeconds } from "../model/format.ts";
import type { JobEvent } from "./protocol.ts";

/** A daemon whose source is down needs a few seconds to settle for what its store has. */
const LEAST_PATIENCE_MS = 6000;

/** Holds a daemon's job to this pull's own `retry_for`. A job that merely waits for its turn is not stalled. */
export class StallWatch {
  readonly #control = new AbortController();
  /** Aborts, with the reason as a clause, once the job has been retrying without progress for too long. */
  readonly signal = this.#control.signal;
  readonly #patienceMs: number;
  #timer?: NodeJS.Timeout;
  #bytesDone = 0;

  constructor(retryFor: number) {
    this.#patienceMs = Math.min(2 ** 31 - 1, Math.max(LEAST_PATIENCE_MS, retryFor));
  }

  see(event: JobEvent): void {
    if (event.event === "retry") this.#timer ??= setTimeout(() => this.#giveUp(), this.#patienceMs);
    if (event.event === "plan" || event.event === "file") this.stop();
    if (event.event !== "progress") return;
    if (event.bytesDone !== this.#bytesDone) this.stop();
    this.#bytesDone = event.bytesDone;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #giveUp(): void {
    this.#control.abort(new Error(`its job has made no progress for ${formatSeconds(this.#patienceMs / 1000)}`));
  }
}
