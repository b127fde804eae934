/** The time during which at least one caller was waiting. */
export class BlockedTime {
  readonly #spans: { from: number; to: number }[] = [];
  #waiters = 0;

  /** Starts a wait. The returned function ends it. */
  begin(): () => void {
    if (this.#waiters++ === 0) this.#spans.push({ from: Date.now(), to: Infinity });
    return () => {
      const span = this.#spans.at(-1);
      if (--this.#waiters === 0 && span) span.to = Date.now();
    };
  }

  /** The seconds of waiting before `end`, which is in milliseconds since the epoch. */
  secondsBefore(end: number): number {
    return this.#spans.reduce((sum, { from, to }) => sum + Math.max(0, Math.min(to, end) - from), 0) / 1000;
  }
}
