import { nowMs } from "./clock.ts";

const TICK_MS = 250;
/** A tick that comes this much too late shows that the process stood still. */
const PAUSE_FROM_MS = 500;
/** How many ticks past its time a countdown may run because of pauses, so that endless pauses cannot disable it. */
const MAX_EXTRA_TICKS = 3;

/**
 * Calls back when something has shown no sign of life for too long. It counts ticks of this thread's event loop and
 * does not read a clock, so that a pause of our own process is never blamed on whatever is being watched.
 */
export class Watchdog {
  /** For how long this process has stood still while the watchdog was running. */
  pausedMs = 0;
  readonly #onTimeout: () => void;
  readonly #isExcused: () => boolean;
  #leftMs = 0;
  #timer?: NodeJS.Timeout;
  #keepsAlive = true;

  /** A tick does not count while `isExcused` gives true. */
  constructor(onTimeout: () => void, isExcused: () => boolean = () => false) {
    this.#onTimeout = onTimeout;
    this.#isExcused = isExcused;
  }

  get running(): boolean {
    return this.#timer !== undefined;
  }

  /** Starts the countdown, or starts it again after a sign of life. */
  start(timeoutMs: number): this {
    this.#leftMs = timeoutMs;
    if (this.#timer) return this;
    let last = nowMs();
    this.#timer = setInterval(() => {
      const lateMs = nowMs() - last - TICK_MS;
      last = nowMs();
      const paused = lateMs >= PAUSE_FROM_MS;
      if (paused) this.pausedMs += lateMs;
      this.#tick(paused);
    }, TICK_MS);
    return this.keepAlive(this.#keepsAlive);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Whether the countdown keeps this process from exiting. It does unless it is told otherwise. */
  keepAlive(keepsAlive: boolean): this {
    this.#keepsAlive = keepsAlive;
    if (keepsAlive) this.#timer?.ref();
    else this.#timer?.unref();
    return this;
  }

  #tick(afterPause: boolean): void {
    if (this.#isExcused()) return;
    this.#leftMs -= TICK_MS;
    // A sign of life that came during a pause has not been read yet, because timers run first.
    if (this.#leftMs > (afterPause ? -MAX_EXTRA_TICKS * TICK_MS : 0)) return;
    this.stop();
    this.#onTimeout();
  }
}
