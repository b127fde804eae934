import type { ErrorData } from "@weightlift/core";
import { messageOf } from "@weightlift/core";
import { makeFolders, storePaths } from "@weightlift/core/store";
import { Catalog } from "./catalog.ts";
import { Collector, diskUsage } from "./collector.ts";
import { Jobs } from "./jobs/jobs.ts";
import { nodeApi } from "./kubernetes/node-api.ts";
import { NodeLabels } from "./kubernetes/node-labels.ts";
import type { LiveConfig } from "./live-config.ts";
import type { Log } from "./log.ts";
import { Metrics, type Readings } from "./metrics.ts";
import type { DaemonOptions } from "./options.ts";
import { type DeclaredStatus, Preloader } from "./preloader.ts";

/** A scan of the store is delayed so that jobs that end close together share it. A slow scan is delayed for longer. */
const MIN_SCAN_DELAY_MS = 250;
const MAX_SCAN_DELAY_MS = 1500;

export interface Readiness {
  ready: boolean;
  config: { valid: boolean; error?: ErrorData };
  models: DeclaredStatus[];
}

/** Connects the daemon's parts to each other. It opens no socket: the server and its routes are in api/. */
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
  #scanTimer?: NodeJS.Timeout;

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
        this.collector.endBackoff();
        changed();
      },
    });
    this.collector = new Collector({
      ...{ ...shared, everyMs: options.gcEveryMs, graceMs: options.graceMs },
      beforeEvict: async (removals) => {
        this.jobs.closeFinishedFiles();
        this.catalog.evicting = removals;
        return this.#labels?.update() ?? true;
      },
      onCollected: async () => {
        await this.refresh();
        this.catalog.evicting = [];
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

  /** Stops all work. The node's labels are left in place, since its models stay in the store. */
  async stop(): Promise<void> {
    this.#control.abort();
    clearTimeout(this.#scanTimer);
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
    await this.catalog.scan().catch((error) => this.log.warn({ reason: messageOf(error) }, "cannot list the store"));
  }

  #changed(): void {
    if (this.#control.signal.aborted) return;
    this.#scanTimer ??= setTimeout(
      async () => {
        this.#scanTimer = undefined;
        await this.refresh();
        await this.#labels?.update();
      },
      Math.min(MAX_SCAN_DELAY_MS, Math.max(MIN_SCAN_DELAY_MS, 10 * this.catalog.scanMs)),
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
      diskUsed: diskUsage(this.#config.store).share,
    };
  }
}
