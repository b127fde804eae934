import type { ErrorData } from "@weightlift/core/model/error";

/** A download that ends during the imports is the aim, so the program gets this long to come and wait for it. */
const GRACE_MS = 60_000;

const due = new Set<() => void>();

function warnAll(): void {
  for (const warn of due) warn();
}

/** Warns, once, of a download that ended and that nobody waited for: a minute later, or as the program ends. */
export class Reminder {
  #settled = false;
  #failure?: ErrorData;
  #timer?: NodeJS.Timeout;

  ended(failure?: ErrorData): void {
    if (this.#settled || this.#timer) return;
    this.#failure = failure;
    this.#timer = setTimeout(this.#warn, GRACE_MS).unref();
    if (due.size === 0) process.on("beforeExit", warnAll);
    due.add(this.#warn);
  }

  dismiss(): void {
    this.#settled = true;
    clearTimeout(this.#timer);
    if (due.delete(this.#warn) && due.size === 0) process.off("beforeExit", warnAll);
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
