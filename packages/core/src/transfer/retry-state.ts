import type { Emit, WeightliftError } from "../model/index.ts";
import { formatSeconds } from "../model/index.ts";
import type { TransientError } from "../net/index.ts";
import { allowedSilenceMs, announceRetry, backoffMs, retryLimitError } from "../net/index.ts";
import type { SourceHealth } from "./source-health.ts";

/** How the attempt to fetch one range went. */
export interface RangeAttempt {
  began: number;
  /** Whether it wrote bytes that are kept. */
  served: boolean;
  /** Whether it ended because its connection stalled. */
  silent: boolean;
}

/** Decides when a file may be tried again after a fault, and when to give up. Times are `performance.now()`. */
export class RetryState {
  readonly #what: string;
  readonly #retryFor: number;
  readonly #health: SourceHealth;
  readonly #emit: Emit;
  #failures = 0;
  #silences = 0;
  #failingSince?: number;
  #notBefore = 0;

  constructor({ name, retryFor, emit }: { name: string; retryFor: number; emit: Emit }, health: SourceHealth) {
    this.#what = `fetch ${name}`;
    this.#retryFor = retryFor;
    this.#health = health;
    this.#emit = emit;
  }

  /** How long the next range's connection may deliver almost nothing before it counts as stalled. */
  get silenceMs(): number {
    const allowed = Math.max(allowedSilenceMs(this.#silences), 2 * this.#health.slowestAnswerMs);
    return Math.min(allowed, Math.max(1000, this.#retryFor));
  }

  isBackingOff(now: number): boolean {
    return now < this.#notBefore || now < this.#health.backoffUntil;
  }

  recordProgress(now: number): void {
    this.#health.recordProgress(now);
    this.#failures = 0;
    this.#silences = 0;
    this.#failingSince = undefined;
    this.#notBefore = 0;
  }

  /** Schedules and announces the next try, or returns the error to give up with. */
  recordFailure(fault: TransientError, { began, served, silent }: RangeAttempt): WeightliftError | undefined {
    const [now, health] = [performance.now(), this.#health];
    if (!served || this.#failingSince !== undefined) {
      // The time for which this process was frozen does not count against the source.
      this.#failingSince ??= Math.max(began, health.lastProgress, now - this.silenceMs);
      health.recordFailure(now, fault.waitMs);
      const left = Math.max(this.#failingSince, health.lastProgress) + this.#retryFor - now;
      if (left <= 0) return retryLimitError(this.#what, this.#retryFor, fault.message);
      if (fault.waitMs !== undefined && fault.waitMs > left) {
        const reason = `${fault.message} and asks for a wait of ${formatSeconds(fault.waitMs / 1000)}`;
        return retryLimitError(this.#what, this.#retryFor, reason);
      }
      // The ranges that fail together count as one failure.
      if (now < this.#notBefore) return undefined;
      if (silent) this.#silences++;
      this.#notBefore = now + Math.min(left, backoffMs(++this.#failures, fault));
      health.backoffUntil = Math.min(health.backoffUntil, now + left);
    }
    const { backoffUntil, announced } = health;
    // A wait that applies to the whole source is announced once, and not for each of its files.
    const alreadyAnnounced = now < backoffUntil && now - announced.at < 1000 && backoffUntil - announced.until < 1000;
    if (alreadyAnnounced) return undefined;
    health.announced = { at: now, until: Math.max(now, this.#notBefore, backoffUntil) };
    announceRetry(this.#emit, this.#what, fault, health.announced.until - now);
    return undefined;
  }
}
