import { isDeepStrictEqual } from "node:util";
import { messageOf } from "@weightlift/core";
import { coalesce } from "../coalesce.ts";
import type { Log } from "../log.ts";
import type { Metrics } from "../metrics.ts";
import { LABEL_PREFIX, labelFor } from "./label-name.ts";
import type { PatchLabels } from "./node-api.ts";

/** The labels are set again this often, since somebody may have removed one, or the node may have registered anew. */
const CONFIRM_EVERY_MS = 600_000;
const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;

export interface LabelParts {
  patch: PatchLabels;
  /** Gives the revision of each source that is ready. */
  ready(): Map<string, string>;
  log: Log;
  metrics: Metrics;
  signal: AbortSignal;
}

/** Keeps the node's labels the same as the set of ready models. */
export class NodeLabels {
  readonly #parts: LabelParts;
  /** The labels that the node is known to have. */
  #applied?: Record<string, string>;
  #timer?: NodeJS.Timeout;
  #retryMs = FIRST_RETRY_MS;

  constructor(parts: LabelParts) {
    this.#parts = parts;
  }

  /** Updates the labels, and resolves with whether that worked. After a failure it keeps retrying by itself. */
  readonly update = coalesce(() => this.#apply());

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
      this.#reapplyIn(CONFIRM_EVERY_MS);
      return true;
    } catch (error) {
      if (signal.aborted) return false;
      metrics.failed("labels");
      log.warn({ reason: messageOf(error) }, "cannot label the node");
      this.#reapplyIn(this.#retryMs);
      this.#retryMs = Math.min(MAX_RETRY_MS, this.#retryMs * 2);
      return false;
    }
  }

  #reapplyIn(ms: number): void {
    clearTimeout(this.#timer);
    const again = (): void => {
      this.#applied = undefined;
      void this.update();
    };
    // The jitter keeps daemons that started together from calling the API server together.
    this.#timer = setTimeout(again, ms * (0.75 + Math.random() / 2)).unref();
  }
}
