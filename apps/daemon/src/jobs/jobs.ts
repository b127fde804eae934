import type { Declaration, PullEvent, Settings } from "@weightlift/core";
import { askedRevision, Engine, formatAddress, hashKey, RANKS, requestKey, toWeightliftError } from "@weightlift/core";
import { storePaths } from "@weightlift/core/store";
import type { Log } from "../log.ts";
import type { Metrics, Trigger } from "../metrics.ts";
import { Job } from "./job.ts";
import { pullToStore } from "./pull-to-store.ts";

const MAX_CLIENT_JOBS = 64;
const MAX_FINISHED_JOBS = 256;
/** Pods tend to come in bursts, and the next of a burst should find the threads and connections ready. */
const REST_AFTER_MS = 2000;
const THREADS_END_WITHIN_MS = 500;
const STOPPING = "The daemon is stopping.";

export interface JobParts {
  store: string;
  settings(): Settings;
  makeRoom(bytes: number): Promise<boolean>;
  /** A job has ended, and may have changed the store. */
  onEnd(job: Job): void;
  /** No job has run for a while, and the engine rests. */
  onIdle(): void;
  log: Log;
  metrics: Metrics;
}

/** The key is the same for two declarations that would fetch the same files with the same credentials. */
export function keyOf(declaration: Declaration): string {
  return hashKey(requestKey(declaration), askedRevision(declaration), declaration.address, declaration.secretName);
}

/** All jobs of the daemon. They run at the same time in one engine, whose ranks decide who gets bandwidth first. */
export class Jobs {
  readonly #parts: JobParts;
  readonly #engine: Engine;
  /** The running jobs, each with its key. */
  readonly #running = new Map<Job, string>();
  readonly #finished = new Map<string, Job>();
  /** The sources that a client is waiting for. */
  #awaited = new Set<string>();
  #rest?: NodeJS.Timeout;
  #stopped = false;

  constructor(parts: JobParts) {
    this.#parts = parts;
    this.#engine = new Engine(parts.settings());
  }

  get running(): Job[] {
    return [...this.#running.keys()];
  }

  find(id: string): Job | undefined {
    return this.#finished.get(id) ?? this.running.find((job) => job.id === id);
  }

  hasRoomFor(declaration: Declaration): boolean {
    const clients = this.running.filter(({ trigger }) => trigger === "client");
    return clients.length < MAX_CLIENT_JOBS || this.#doing(keyOf(declaration)) !== undefined;
  }

  /** Starts a job, or gives the one that is doing the same already. */
  submit(declaration: Declaration, trigger: Trigger): Job {
    const key = keyOf(declaration);
    let job = this.#doing(key);
    if (!job) {
      job = new Job(formatAddress(declaration.address), trigger);
      this.#running.set(job, key);
      if (this.#stopped) void job.cancel(STOPPING);
      void this.#run(job, declaration);
    }
    if (trigger === "client") job.trigger = trigger;
    this.#rerank();
    return job;
  }

  /** Has these files of a job fetched first, in this order. Paths that are not in its plan are ignored. */
  order(job: Job, paths: string[]): void {
    const ids = new Map(job.plan?.files.map(({ path, id }) => [path, id]));
    const blobs = paths.flatMap((path) => ids.get(path) ?? []).map(storePaths(this.#parts.store).blob);
    this.#parts.log.debug({ ...fieldsOf(job), files: blobs.length }, "job ordered");
    // The job may be waiting for a file that another job is fetching, so all are told.
    for (const each of this.running) each.order?.(blobs);
  }

  /** A finished file stays open until it is flushed, and removing an open file frees no space. */
  closeFinishedFiles(): void {
    this.#engine.flusher.stop();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.running.map((job) => job.cancel(STOPPING)));
    clearTimeout(this.#rest);
    this.#engine.releaseResources();
  }

  /** A job that was cancelled, and is still saving its progress, is of no use to a newcomer. */
  #doing(key: string): Job | undefined {
    return this.running.find((job) => this.#running.get(job) === key && !job.signal.aborted);
  }

  async #run(job: Job, declaration: Declaration): Promise<void> {
    const { store, settings, makeRoom, onEnd, log, metrics } = this.#parts;
    const began = performance.now();
    clearTimeout(this.#rest);
    log[job.trigger === "refresh" ? "debug" : "info"](fieldsOf(job), "job started");
    const outcome = await pullToStore(
      { declarations: [declaration], artifacts: [], settings: settings(), baseDir: store, warnings: [] },
      {
        ...{ engine: this.#engine, signal: job.signal, makeRoom },
        // The rank goes by source and not by job, because a client's job may be waiting for a file that a preload is
        // fetching.
        rank: () => (this.#awaited.has(job.source) ? RANKS.normal : RANKS.background),
        emit: (event) => this.#onEvent(job, event),
        onPlan: (plan, order) => Object.assign(job, { plan, order }),
      },
    ).catch(toWeightliftError);

    this.#running.delete(job);
    this.#finished.set(job.id, job);
    const [oldest = ""] = this.#finished.keys();
    if (this.#finished.size > MAX_FINISHED_JOBS) this.#finished.delete(oldest);
    job.end(outcome);
    metrics.jobEnded(job.trigger, job.state, (performance.now() - began) / 1000);
    this.#logEnd(job);
    this.#rerank();
    if (this.#running.size === 0) this.#rest = setTimeout(() => this.#restEngine(), REST_AFTER_MS).unref();
    onEnd(job);
  }

  #onEvent(job: Job, event: PullEvent): void {
    const { log, metrics } = this.#parts;
    job.emit(event);
    // A refresh that finds a file already stored has made nothing ready, so that file is not counted.
    const stored = event.event === "file" && (event.from === "store" || event.from === "disk");
    if (event.event === "file" && !(stored && job.trigger === "refresh")) metrics.obtained(event.from, event.size);
    if (event.event === "retry") metrics.retried();
    if (event.event === "retry" || event.event === "warning") log.warn(fieldsOf(job), event.message);
    if (event.event === "waiting" || event.event === "debug") log.debug(fieldsOf(job), event.message);
  }

  #logEnd(job: Job): void {
    const { log } = this.#parts;
    const { report, error, state, trigger } = job;
    if (!report) {
      log[state === "failed" ? "error" : "info"]({ ...fieldsOf(job), error }, `job ${state}`);
      return;
    }
    const { models, files, bytesTotal, bytesDownloaded, seconds, transport } = report;
    const fields = { ...fieldsOf(job), revision: models[0]?.revision, files, bytesTotal, bytesDownloaded, seconds };
    log[trigger === "refresh" && bytesDownloaded === 0 ? "debug" : "info"]({ ...fields, transport }, "job done");
  }

  #rerank(): void {
    this.#awaited = new Set(this.running.filter(({ trigger }) => trigger === "client").map(({ source }) => source));
    this.#engine.reorder();
  }

  #restEngine(): void {
    this.#engine.releaseResources();
    this.#rest = setTimeout(this.#parts.onIdle, THREADS_END_WITHIN_MS).unref();
  }
}

function fieldsOf({ id, source, trigger }: Job): object {
  return { job: id, source, trigger };
}
