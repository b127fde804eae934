import { type ErrorData, messageOf } from "@weightlift/core/model/error";
import { makeFolders, storePaths } from "@weightlift/core/store/paths";
import { Catalog } from "./catalog.ts";
import { Collector, diskOf } from "./collector.ts";
import { Jobs } from "./jobs/jobs.ts";
import { nodeApi } from "./kubernetes/node-api.ts";
import { NodeLabels } from "./kubernetes/node-labels.ts";
import type { LiveConfig } from "./live-config.ts";
import type { Log } from "./log.ts";
import { Metrics, type Readings } from "./metrics.ts";
import type { DaemonOptions } from "./options.ts";
import { type DeclaredStatus, Preloader } from "./preloader.ts";

/** Jobs that end close together share one look at the store. A large store is looked at less often. */
const LOOK_AFTER_MS = 250;
const LATEST_LOOK_MS = 1500;

export interface Readiness {
  ready: boolean;
  config: { valid: boolean; error?: ErrorData };
  models: DeclaredStatus[];
}

/** The daemon's parts, joined. It has no socket: api/ gives it those. */
export class Daemon {
  readonly log: Log;
  readonly metrics = new Metrics(() => this.#readings());
  readonly catalog: Catalog;
  readonly jobs: Jobs;
  readonly preloader: Preloader;
  readonly collector: Collector;
  readonly #config: LiveConfig;
  readonly #labels?: NodeLabels;
  readonly #control = new AbortController();
  #started = false;
  #look?: NodeJS.Timeout;

  constructor(config: LiveConfig, options: DaemonOptions, log: Log, onIdle: () => void) {
    const { store } = config;
    const { signal } = this.#control;
    const shared = { store, signal, log, metrics: this.metrics, settings: () => config.settings };
    const changed = (): void => this.#changed();
    makeFolders(storePaths(store));
    this.log = log;
    this.#config = config;
    this.catalog = new Catalog(store);
    this.jobs = new Jobs({ ...shared, makeRoom: (bytes) => this.collector.makeRoom(bytes), onEnd: changed, onIdle });
    this.preloader = new Preloader({
      ...{ ...shared, jobs: this.jobs, refreshEveryMs: options.refreshEveryMs },
      onChange: () => {
        this.collector.lookAgain();
        changed();
      },
    });
    this.collector = new Collector({
      ...{ ...shared, everyMs: options.gcEveryMs, graceMs: options.graceMs },
      withdraw: async (removals) => {
        this.jobs.closeFinishedFiles();
        this.catalog.leaving = removals;
        return this.#labels?.update() ?? true;
      },
      onCollected: async () => {
        await this.refresh();
        this.catalog.leaving = [];
        changed();
      },
    });
    if (options.labelNode) {
      const patch = nodeApi(options.labelNode, options.serviceAccountDir, signal);
      this.#labels = new NodeLabels({ ...shared, patch, ready: () => this.catalog.ready(this.preloader.statuses) });
    }
  }

  async start(): Promise<void> {
    const { log, metrics } = this;
    await this.#config.follow((models) => this.preloader.declare(models), {
      log,
      metrics,
      signal: this.#control.signal,
    });
    this.collector.start();
    this.#started = true;
  }

  /** The node keeps its labels, since it keeps its models. */
  async stop(): Promise<void> {
    this.#control.abort();
    clearTimeout(this.#look);
    const stopped = this.jobs.stop();
    this.preloader.stop();
    await stopped;
  }

  readonly readiness = (): Readiness => {
    const { error } = this.#config;
    const models = this.preloader.statuses;
    const ready = this.#started && !error && models.every(({ state }) => state === "ready");
    return { ready, config: { valid: !error, error }, models };
  };

  async refresh(): Promise<void> {
    await this.catalog.look().catch((error) => this.log.warn({ reason: messageOf(error) }, "cannot list the store"));
  }

  #changed(): void {
    if (this.#control.signal.aborted) return;
    this.#look ??= setTimeout(
      async () => {
        this.#look = undefined;
        await this.refresh();
        await this.#labels?.update();
      },
      Math.min(LATEST_LOOK_MS, Math.max(LOOK_AFTER_MS, 10 * this.catalog.lookMs)),
    );
  }

  #readings(): Readings {
    const { running } = this.jobs;
    return {
      bytesPerSecond: running.reduce((sum, { progress }) => sum + (progress?.bytesPerSecond ?? 0), 0),
      jobsRunning: running.length,
      configValid: !this.#config.error,
      declared: this.preloader.statuses,
      storeBytes: this.catalog.size,
      storeModels: this.catalog.models.length,
      diskUsed: diskOf(this.#config.store).share,
    };
  }
}
