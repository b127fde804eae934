import type { WeightliftError } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import { formatSeconds } from "../model/format.ts";
import { backoff, type TransientError } from "../net/faults.ts";
import { allowedSilence, announceRetry, gaveUp } from "../net/retry.ts";
import type { SourceHealth } from "./source-health.ts";

/** How a failed order went. */
export interface Attempt {
  began: number;
  /** It brought bytes that are kept. */
  served: boolean;
  silent: boolean;
}

/** When one file may be tried again after a fault, and when to give it up. Times are `performance.now()`. */
export class Patience {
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

  /** How long the next order's connection may deliver next to nothing. */
  get silenceMs(): number {
    const allowed = Math.max(allowedSilence(this.#silences), 2 * this.#health.slowestAnswerMs);
    return Math.min(allowed, Math.max(1000, this.#retryFor));
  }

  waits(now: number): boolean {
    return now < this.#notBefore || now < this.#health.pausedUntil;
  }

  progressed(now: number): void {
    this.#health.progressed(now);
    this.#failures = 0;
    this.#silences = 0;
    this.#failingSince = undefined;
    this.#notBefore = 0;
  }

  /** Announces the next try, or gives the error to give up with. */
  failed(fault: TransientError, { began, served, silent }: Attempt): WeightliftError | undefined {
    const [now, health] = [performance.now(), this.#health];
    if (!served || this.#failingSince !== undefined) {
      // The time for which this process was frozen is not held against the source.
      this.#failingSince ??= Math.max(began, health.lastProgress, now - this.silenceMs);
      health.failed(now, fault.waitMs);
      const left = Math.max(this.#failingSince, health.lastProgress) + this.#retryFor - now;
      if (left <= 0) return gaveUp(this.#what, this.#retryFor, fault.message);
      if (fault.waitMs !== undefined && fault.waitMs > left) {
        const reason = `${fault.message} and asks for a wait of ${formatSeconds(fault.waitMs / 1000)}`;
        return gaveUp(this.#what, this.#retryFor, reason);
      }
      // The ranges that fail together count as one failure.
      if (now < this.#notBefore) return undefined;
      if (silent) this.#silences++;
      this.#notBefore = now + Math.min(left, backoff(++this.#failures, fault));
      health.pausedUntil = Math.min(health.pausedUntil, now + left);
    }
    const { pausedUntil, announced } = health;
    const known = now < pausedUntil && now - announced.at < 1000 && pausedUntil - announced.until < 1000;
    if (known) return undefined;
    health.announced = { at: now, until: Math.max(now, this.#notBefore, pausedUntil) };
    announceRetry(this.#emit, this.#what, fault, health.announced.until - now);
    return undefined;
  }
}
