import { setMaxListeners } from "node:events";
import type { GetOptions, PullScope } from "../provider/index.ts";
import type { CountBytes } from "../transfer/index.ts";

/** A volume that reads this many bytes a second is not worth a request to the origin. */
const FAST_ENOUGH = 400e6;
/** Nor is one that gives the whole model in so short a time. */
const SOON_ENOUGH_SECONDS = 1;
const CHECK_EVERY_MS = 1000;
/** The origin gets this many checks to connect and gather speed, and two more while no byte has come. */
const MIN_GRACE_CHECKS = 2;
/**
 * Against a volume that would take minutes, the origin is judged over a longer time, so that a hiccup does not decide.
 */
const SHARE_OF_VOLUME_TIME = 0.1;
const MAX_GRACE_CHECKS = 15;

/**
 * The origin's attempt to deliver files sooner than a slow volume could. It ends as soon as the origin falls behind.
 */
export class OriginRace {
  readonly #bytes: number;
  readonly #volumeSeconds: number;
  readonly #scope: Pick<PullScope, "engine">;
  readonly #lost = new AbortController();
  #received = 0;
  #running = 0;
  #timer?: NodeJS.Timeout;

  private constructor(bytes: number, volumeSeconds: number, scope: Pick<PullScope, "engine">) {
    this.#bytes = bytes;
    this.#volumeSeconds = volumeSeconds;
    this.#scope = scope;
  }

  /** Gives nothing where the volume, at `rate` bytes a second, is good enough for so many bytes. */
  static unlessFast(bytes: number, rate: number, scope: Pick<PullScope, "engine">): OriginRace | undefined {
    const seconds = bytes / rate;
    return rate >= FAST_ENOUGH || seconds <= SOON_ENOUGH_SECONDS ? undefined : new OriginRace(bytes, seconds, scope);
  }

  /** Gives the result of one file's download, or nothing where the origin has lost or failed. */
  async run<T>(options: GetOptions, download: (options: GetOptions) => Promise<T>): Promise<T | undefined> {
    if (this.#lost.signal.aborted) return undefined;
    const signal = AbortSignal.any([options.signal, this.#lost.signal]);
    setMaxListeners(0, signal);
    const engine = await this.#scope.engine();
    const lose = (): void => {
      this.#lost.abort();
      engine.reorder();
    };
    if (this.#running++ === 0) this.#watch(lose);
    const counted = { downloaded: 0, reused: 0 };
    const countBytes: CountBytes = (bytes, how, transport) => {
      counted[how] += bytes;
      this.#received += bytes;
      options.countBytes(bytes, how, transport);
    };
    try {
      return await download({ ...options, signal, countBytes });
    } catch {
      options.signal.throwIfAborted();
      lose();
      for (const how of ["downloaded", "reused"] as const) options.countBytes(-counted[how], how);
      return undefined;
    } finally {
      if (--this.#running === 0) clearInterval(this.#timer);
    }
  }

  /** Calls `lose` once the rest of the download, at its best recent rate, would take longer than the volume. */
  #watch(lose: () => void): void {
    const history = [this.#received];
    const share = Math.floor((this.#volumeSeconds * SHARE_OF_VOLUME_TIME * 1000) / CHECK_EVERY_MS);
    const grace = Math.max(MIN_GRACE_CHECKS, Math.min(MAX_GRACE_CHECKS, share));
    let waitedForChecksum = 0;
    this.#timer = setInterval(() => {
      const recent = history.slice(-grace - 1);
      history.push(this.#received);
      if (history.length <= grace + (this.#received === history[0] ? 2 : 0)) return;
      const best = Math.max(...recent.map((earlier, index) => (this.#received - earlier) / (recent.length - index)));
      const secondsLeft = ((this.#bytes - this.#received) / best) * (CHECK_EVERY_MS / 1000);
      // With every byte here, the origin may still owe a checksum, which is worth as long a wait as the volume.
      const whole = this.#received >= this.#bytes;
      waitedForChecksum = whole ? waitedForChecksum + CHECK_EVERY_MS / 1000 : 0;
      if ((whole ? waitedForChecksum : secondsLeft) > this.#volumeSeconds) lose();
    }, CHECK_EVERY_MS);
  }
}
