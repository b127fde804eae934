// Only this module uses prom-client, so that it is easy to replace once we no longer support Node 20.
import type { JobState, Tier } from "@weightlift/core";
import { VERSION } from "@weightlift/core";
import { Counter, Gauge, Histogram, Registry } from "prom-client";

/** What started a job. */
export type Trigger = "client" | "preload" | "refresh";

/** The daemon's state at the moment of a scrape. */
export interface Readings {
  bytesPerSecond: number;
  jobsRunning: number;
  configValid: boolean;
  declared: { source: string; asked?: string; state: string; error?: unknown }[];
  storeBytes: number;
  storeModels: number;
  diskUsed: number;
}

const TRIGGERS: Trigger[] = ["client", "preload", "refresh"];
const READY_SECONDS = [0.1, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];

export class Metrics {
  readonly #registry = new Registry();
  readonly contentType: string = this.#registry.contentType;
  readonly #read: () => Readings;

  readonly #bytes = this.#counter(
    "bytes_total",
    "Bytes of the files that jobs made ready, by where they were.",
    "tier",
  );
  readonly #retries = this.#counter("retries_total", "Requests to a source that failed and were tried again.");
  readonly #jobs = this.#counter("jobs_total", "Jobs that have ended.", "trigger", "state");
  readonly #refused = this.#counter("refused_requests_total", "Requests that were answered with an error.", "status");
  readonly #freed = this.#counter("gc_freed_bytes_total", "Bytes that garbage collection has freed.");
  readonly #failures = this.#counter("task_failures_total", "Failures of the daemon's own tasks.", "task");
  readonly #ready = new Histogram({
    name: "weightlift_time_to_ready_seconds",
    help: "Time from the start of a job until its model was in the store.",
    labelNames: ["trigger"],
    buckets: READY_SECONDS,
    registers: [this.#registry],
  });

  readonly #throughput = this.#gauge("throughput_bytes_per_second", "The download rate of all running jobs.");
  readonly #running = this.#gauge("jobs_running", "Jobs that have not ended.");
  readonly #config = this.#gauge("config_valid", "Whether the config could be used when it was last read.");
  readonly #modelReady = this.#gauge("model_ready", "Whether a declared model is in the store.", "source", "revision");
  readonly #modelFailing = this.#gauge(
    "model_failing",
    "Whether a declared model's last job failed.",
    "source",
    "revision",
  );
  readonly #storeBytes = this.#gauge("store_size_bytes", "The size of the files in the store.");
  readonly #storeModels = this.#gauge("store_models", "Revisions of models in the store.");
  readonly #disk = this.#gauge("store_disk_used_ratio", "The used share of the disk that holds the store.");
  readonly #memory = this.#gauge("resident_memory_bytes", "The daemon's resident memory.");

  constructor(read: () => Readings) {
    this.#read = read;
    this.#gauge("build_info", "The daemon's release, as a label.", "version").set({ version: VERSION }, 1);
    // Each series starts at zero, because Prometheus's `increase()` misses the event that creates a series.
    for (const tier of ["store", "shared_cache", "origin"]) this.#bytes.inc({ tier }, 0);
    for (const task of ["config", "gc", "labels"]) this.#failures.inc({ task }, 0);
    for (const trigger of TRIGGERS) {
      this.#ready.zero({ trigger });
      for (const state of ["done", "failed", "cancelled"]) this.#jobs.inc({ trigger, state }, 0);
    }
  }

  obtained(tier: Tier, bytes: number): void {
    this.#bytes.inc({ tier: tier === "disk" ? "store" : tier }, bytes);
  }

  retried(): void {
    this.#retries.inc();
  }

  jobEnded(trigger: Trigger, state: JobState, seconds: number): void {
    this.#jobs.inc({ trigger, state });
    if (state === "done") this.#ready.observe({ trigger }, seconds);
  }

  refused(status: number): void {
    this.#refused.inc({ status });
  }

  freed(bytes: number): void {
    this.#freed.inc(bytes);
  }

  failed(task: "config" | "gc" | "labels"): void {
    this.#failures.inc({ task });
  }

  text(): Promise<string> {
    const now = this.#read();
    this.#throughput.set(now.bytesPerSecond);
    this.#running.set(now.jobsRunning);
    this.#config.set(Number(now.configValid));
    this.#storeBytes.set(now.storeBytes);
    this.#storeModels.set(now.storeModels);
    this.#disk.set(now.diskUsed);
    this.#memory.set(process.memoryUsage.rss());
    this.#modelReady.reset();
    this.#modelFailing.reset();
    for (const { source, asked } of now.declared) {
      // Entries that differ only in their patterns share a series.
      const alike = now.declared.filter((other) => other.source === source && other.asked === asked);
      const labels = { source, revision: asked ?? "" };
      this.#modelReady.set(labels, Number(alike.every(({ state }) => state === "ready")));
      this.#modelFailing.set(labels, Number(alike.some(({ error }) => error)));
    }
    return this.#registry.metrics();
  }

  #counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `weightlift_${name}`, help, labelNames, registers: [this.#registry] });
  }

  #gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `weightlift_${name}`, help, labelNames, registers: [this.#registry] });
  }
}
