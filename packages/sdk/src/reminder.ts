import type { ErrorData } from "@weightlift/core";

/** A download is meant to end while the program is still importing, so the program has this long to wait for it. */
const GRACE_MS = 60_000;

const pendingWarnings = new Set<() => void>();

function warnAll(): void {
  for (const warn of pendingWarnings) warn();
}

/** Warns once about a download that ended and that nobody waited for, a minute later or as the program ends. */
export class Reminder {
  #dismissed = false;
  #failure?: ErrorData;
  #timer?: NodeJS.Timeout;

  ended(failure?: ErrorData): void {
    if (this.#dismissed || this.#timer) return;
    this.#failure = failure;
    this.#timer = setTimeout(this.#warn, GRACE_MS).unref();
    if (pendingWarnings.size === 0) process.on("beforeExit", warnAll);
    pendingWarnings.add(this.#warn);
  }

  dismiss(): void {
    this.#dismissed = true;
    clearTimeout(this.#timer);
    if (pendingWarnings.delete(this.#warn) && pendingWarnings.size === 0) process.off("beforeExit", warnAll);
  }

  readonly #warn = (): void => {
    this.dismiss();
    const outcome = this.#failure ? `It failed: ${this.#failure.message}` : "It succeeded.";
    process.emitWarning(
      `A download ended and nobody waited for it. Call blockUntilDownloadComplete() before reading its files. ${outcome}`,
      "WeightliftWarning",
    );
  };
}
