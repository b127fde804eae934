import { setMaxListeners } from "node:events";
import type { LimitFunction } from "p-limit";
import type { Declaration } from "../model/declaration.ts";
import { WeightliftError } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import type { Settings } from "../model/settings.ts";
import { retry } from "../net/retry.ts";
import { formatAddress } from "./address.ts";
import { openSource } from "./open-source.ts";
import type { Source, SourceContext } from "./source.ts";

/** Calls that a source may have under way at once. */
const MAX_CALLS = 16;

export interface SourceScope {
  settings: Settings;
  signal: AbortSignal;
  emit: Emit;
}

/** A declaration's source, which is loaded, with its vendor's SDK, only once something is asked of it. */
export class LazySource {
  readonly context: SourceContext;
  /** How long a call that begins now may go on failing. */
  patienceMs: number;
  /** Why no request may be made, if so. */
  readonly forbiddenBy: string | undefined;
  readonly #declaration: Declaration;
  readonly #closed = new AbortController();
  #source?: Promise<Source>;
  #opened?: Source;

  constructor(declaration: Declaration, scope: SourceScope) {
    const { settings, emit } = scope;
    const signal = AbortSignal.any([scope.signal, this.#closed.signal]);
    setMaxListeners(0, signal);
    this.#declaration = declaration;
    this.patienceMs = settings.retryFor;
    this.forbiddenBy = settings.offline
      ? "offline"
      : declaration.address.kind === "hf"
        ? settings.hubOffline
        : undefined;
    let limit: Promise<LimitFunction> | undefined;
    this.context = {
      ...{ settings, signal, emit, secretName: declaration.secretName },
      retry: async (what, attempt, unwanted) => {
        limit ??= import("p-limit").then((module) =>
          module.default(Math.min(MAX_CALLS, settings.connections ?? Infinity)),
        );
        const either = unwanted ? AbortSignal.any([signal, unwanted]) : signal;
        return (await limit)(() => retry(what, attempt, { retryFor: this.patienceMs, signal: either, emit }));
      },
    };
  }

  open(): Promise<Source> {
    if (this.forbiddenBy) return Promise.reject(this.#offlineError(this.forbiddenBy));
    this.#source ??= openSource(this.#declaration.address, this.context).then((source) => {
      this.#opened = source;
      return source;
    });
    return this.#source;
  }

  /** The source's, once it is open. */
  get origin(): string | undefined {
    return this.#opened?.origin;
  }

  /** Ends the calls that nobody waits for any more, whose retries would keep the process alive. */
  close(): void {
    this.#closed.abort();
  }

  #offlineError(setting: string): WeightliftError {
    const message = `${formatAddress(this.#declaration.address)} is not whole on disk, and ${setting} forbids requests.`;
    return new WeightliftError("UNAVAILABLE", message, {
      hint: "Pull it once with the same selection and folder, or allow requests with --no-offline.",
    });
  }
}
