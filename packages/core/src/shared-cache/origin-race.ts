import { setMaxListeners } from "node:events";
import type { ModelContext } from "../pull/context.ts";
import type { Gained } from "../pull/obtain.ts";

/** A volume this fast is not worth a request to the origin, nor is one that is read in so short a time. */
const FAST_ENOUGH = 400e6;
const SOON_ENOUGH_SECONDS = 1;
const JUDGE_EVERY_MS = 1000;
/** The origin has this many looks to connect and gather speed, and two more while no byte has come. */
const FIRST_JUDGED = 2;
/** Against a volume that would take minutes, the origin is judged over a longer time, so that a hiccup does not decide. */
const SHARE_OF_VOLUME_TIME = 0.1;
const MAX_LOOKS = 15;

/** The origin's attempt to deliver files sooner than a slow volume could. It ends as soon as the origin falls behind. */
export class Contest {
  readonly #bytes: number;
  readonly #volumeSeconds: number;
  readonly #lost = new AbortController();
  #gained = 0;
  #running = 0;
  #judge?: NodeJS.Timeout;

  private constructor(bytes: number, volumeSeconds: number) {
    this.#bytes = bytes;
    this.#volumeSeconds = volumeSeconds;
  }

  /** Nothing where the volume, at `rate` bytes a second, is good enough for so many bytes. */
  static unlessFast(bytes: number, rate: number): Contest | undefined {
    return rate >= FAST_ENOUGH || bytes / rate <= SOON_ENOUGH_SECONDS ? undefined : new Contest(bytes, bytes / rate);
  }

  /** The result of a download, or nothing where the origin has lost or failed. */
  async enter<T>(
    context: ModelContext,
    download: (scope: ModelContext, gained: Gained) => Promise<T>,
  ): Promise<T | undefined> {
    if (this.#lost.signal.aborted) return undefined;
    const { tally } = context.announcer;
    const signal = AbortSignal.any([context.signal, this.#lost.signal]);
    setMaxListeners(0, signal);
    const engine = await context.engine();
    if (this.#running++ === 0) this.#startJudging(() => engine.reorder());
    const counted = { downloaded: 0, reused: 0 };
    const gained: Gained = (bytes, how) => {
      counted[how] += bytes;
      this.#gained += bytes;
      tally.gained(bytes, how);
    };
    try {
      return await download({ ...context, signal }, gained);
    } catch {
      context.signal.throwIfAborted();
      this.#lost.abort();
      engine.reorder();
      for (const how of ["downloaded", "reused"] as const) tally.gained(-counted[how], how);
      return undefined;
    } finally {
      if (--this.#running === 0) clearInterval(this.#judge);
    }
  }

  #startJudging(onLoss: () => void): void {
    const marks = [this.#gained];
    const looks = Math.min(MAX_LOOKS, Math.floor((this.#volumeSeconds * SHARE_OF_VOLUME_TIME * 1000) / JUDGE_EVERY_MS));
    const first = Math.max(FIRST_JUDGED, looks);
    let waited = 0;
    this.#judge = setInterval(() => {
      const recent = marks.slice(-first - 1);
      marks.push(this.#gained);
      if (marks.length <= first + (this.#gained === marks[0] ? 2 : 0)) return;
      const best = Math.max(...recent.map((mark, index) => (this.#gained - mark) / (recent.length - index)));
      const secondsLeft = ((this.#bytes - this.#gained) / best) * (JUDGE_EVERY_MS / 1000);
      // With every byte here, the origin may still owe a checksum, which is worth as long a wait as the volume.
      const whole = this.#gained >= this.#bytes;
      waited = whole ? waited + JUDGE_EVERY_MS / 1000 : 0;
      if (!((whole ? waited : secondsLeft) > this.#volumeSeconds)) return;
      this.#lost.abort();
      onLoss();
    }, JUDGE_EVERY_MS);
  }
}
