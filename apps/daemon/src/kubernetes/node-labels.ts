import { isDeepStrictEqual } from "node:util";
import { messageOf } from "@weightlift/core/model/error";
import type { Log } from "../log.ts";
import type { Metrics } from "../metrics.ts";
import { LABEL_PREFIX, labelFor } from "./label-name.ts";
import type { PatchLabels } from "./node-api.ts";

/** Somebody may have removed a label, or the node may have registered anew. */
const CONFIRM_EVERY_MS = 600_000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

export interface LabelParts {
  patch: PatchLabels;
  /** The revision of each source that is ready. */
  ready(): Map<string, string>;
  log: Log;
  metrics: Metrics;
  signal: AbortSignal;
}

/** Keeps the node's labels the same as the set of ready models. */
export class NodeLabels {
  readonly #parts: LabelParts;
  /** What the node is known to have. */
  #applied?: Record<string, string>;
  #last = Promise.resolve(true);
  #next?: Promise<boolean>;
  #timer?: NodeJS.Timeout;
  #retryMs = FIRST_RETRY_MS;

  constructor(parts: LabelParts) {
    this.#parts = parts;
  }

  /** Says whether the labels are right now. Where they are not, it goes on trying by itself. */
  update(): Promise<boolean> {
    this.#next ??= this.#last.then(() => {
      this.#next = undefined;
      return this.#apply();
    });
    this.#last = this.#next;
    return this.#next;
  }

  async #apply(): Promise<boolean> {
    const { patch, ready, log, metrics, signal } = this.#parts;
    try {
      const labels = Object.fromEntries([...ready()].map(([source, revision]) => [labelFor(source), revision]));
      if (isDeepStrictEqual(labels, this.#applied)) return true;
      this.#applied = undefined;
      const present = Object.keys(await patch(labels));
      const stale = present.filter((name) => name.startsWith(LABEL_PREFIX) && !(name in labels));
      if (stale.length > 0) await patch(Object.fromEntries(stale.map((name) => [name, null])));
      log.info({ labels, removed: stale }, "node labelled");
      [this.#applied, this.#retryMs] = [labels, FIRST_RETRY_MS];
      this.#againIn(CONFIRM_EVERY_MS);
      return true;
    } catch (error) {
      if (signal.aborted) return false;
      metrics.failed("labels");
      log.warn({ reason: messageOf(error) }, "cannot label the node");
      this.#againIn(this.#retryMs);
      this.#retryMs = Math.min(LONGEST_RETRY_MS, this.#retryMs * 2);
      return false;
    }
  }

  #againIn(ms: number): void {
    clearTimeout(this.#timer);
    const again = (): void => {
      this.#applied = undefined;
      void this.update();
    };
    // A fleet that started together must not keep calling together.
    this.#timer = setTimeout(again, ms * (0.75 + Math.random() / 2)).unref();
  }
}
