import { isDeepStrictEqual } from "node:util";
import type { Address, Declaration, ErrorData } from "@weightlift/core";
import { askedRevision, formatAddress, hasRevision, modelQueryOf } from "@weightlift/core";
import { findModel, Hold, heldOf, storePaths } from "@weightlift/core/store";
import type { Job } from "./jobs/job.ts";
import { type Jobs, keyOf } from "./jobs/jobs.ts";

const FIRST_RETRY_MS = 2000;
const MAX_RETRY_MS = 300_000;

export interface DeclaredStatus {
  source: string;
  asked?: string;
  /** A model stays `ready` while a later revision is fetched, or fails to be. */
  state: "loading" | "ready" | "failed";
  revision?: string;
  /** Why its last job failed. */
  error?: ErrorData;
}

interface Declared {
  declaration: Declaration;
  status: DeclaredStatus;
  failures: number;
  job?: Job;
  timer?: NodeJS.Timeout;
  /** Releases the hold on the revision that is in the store. */
  release?(): void;
}

export interface PreloaderParts {
  store: string;
  jobs: Jobs;
  refreshEveryMs: number;
  signal: AbortSignal;
  onChange(): void;
}

/** Keeps every model of the config in the store, held and up to date. No model waits for another. */
export class Preloader {
  readonly #parts: PreloaderParts;
  #declared = new Map<string, Declared>();

  constructor(parts: PreloaderParts) {
    this.#parts = parts;
  }

  get statuses(): DeclaredStatus[] {
    return [...this.#declared.values()].map(({ status }) => status);
  }

  /** Gives the config's entry for the same source, at any revision. */
  declarationOf(address: Address): Declaration | undefined {
    const anyRevision = (of: Address) => (hasRevision(of) ? { ...of, revision: "" } : of);
    const declarations = [...this.#declared.values()].map(({ declaration }) => declaration);
    return declarations.find((known) => isDeepStrictEqual(anyRevision(known.address), anyRevision(address)));
  }

  /** Replaces what is declared. Once it resolves, what the store has of these models is safe from collection. */
  async declare(declarations: Declaration[]): Promise<void> {
    const before = this.#declared;
    const next = new Map<string, Declared>();
    for (const declaration of declarations) {
      const key = keyOf(declaration);
      if (!next.has(key)) next.set(key, before.get(key) ?? (await this.#adopt(declaration)));
    }
    this.#declared = next;
    for (const [key, declared] of before) if (!next.has(key)) this.#drop(declared);
    // Models that are not ready are tried again at once, because the new config may have fixed what made them fail.
    for (const declared of next.values()) if (declared.status.state !== "ready") void this.#load(declared);
    this.#parts.onChange();
  }

  stop(): void {
    for (const declared of this.#declared.values()) this.#drop(declared);
  }

  /** Holds what an earlier run stored, even if no job for it should ever succeed again. */
  async #adopt(declaration: Declaration): Promise<Declared> {
    const status: DeclaredStatus = {
      source: formatAddress(declaration.address),
      asked: askedRevision(declaration),
      state: "loading",
    };
    const paths = storePaths(this.#parts.store);
    const model = findModel(paths, modelQueryOf(declaration));
    const held = model && heldOf(model);
    // Where no hold can be written, the model's job fails too, and says why.
    const hold = held && (await Hold.take(paths, held, this.#parts.signal).catch(() => undefined));
    return { declaration, status, failures: 0, release: () => hold?.release() };
  }

  async #load(declared: Declared): Promise<void> {
    const { jobs, refreshEveryMs, signal, onChange } = this.#parts;
    if (declared.job || signal.aborted) return;
    const { declaration, status } = declared;
    clearTimeout(declared.timer);
    const job = jobs.submit(declaration, status.state === "ready" ? "refresh" : "preload");
    declared.job = job;
    const release = job.hold();
    await job.ended();
    if (declared.job !== job) return release();
    declared.job = undefined;
    status.error = job.error;
    if (job.report) {
      declared.release?.();
      Object.assign(declared, { release, failures: 0 });
      Object.assign(status, { state: "ready", revision: job.report.models[0]?.revision });
    } else {
      release();
      declared.failures++;
      if (status.state !== "ready") status.state = "failed";
    }
    const retryMs = Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** (declared.failures - 1));
    const waitMs = Math.min(refreshEveryMs, job.report ? Infinity : retryMs);
    // The wait has jitter, so that the nodes of a fleet do not ask the source at the same moment.
    declared.timer = setTimeout(() => this.#load(declared), waitMs * (0.9 + Math.random() / 5));
    onChange();
  }

  #drop(declared: Declared): void {
    clearTimeout(declared.timer);
    declared.release?.();
    if (declared.job?.trigger !== "client") void declared.job?.cancel("The model is no longer declared.");
    declared.job = declared.release = undefined;
  }
}
