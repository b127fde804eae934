import { statSync } from "node:fs";
import type { Declaration, ErrorData, Job, JobInput, Settings } from "@weightlift/core";
import { invalid, loadJob, spellings, toWeightliftError } from "@weightlift/core";
import type { Log } from "./log.ts";
import type { Metrics } from "./metrics.ts";

const POLL_EVERY_MS = 500;

/** The store and the engine are made from these settings at start, so a change to them needs a restart. */
const FIXED = ["store", "transport", "connections", "limitRate"] as const;

/** The daemon's config, which is reloaded when its files change. While they are invalid, the last valid one stays. */
export class LiveConfig {
  readonly store: string;
  settings: Settings;
  /** Why the files, as they are now, cannot be used. */
  error?: ErrorData;
  readonly #input: JobInput;
  readonly #first: Job;
  readonly #signature: string;

  private constructor(input: JobInput, job: Job, signature: string) {
    if (!job.settings.store) throw invalid("The daemon needs a store.", "Name a folder on a local disk with --store.");
    this.store = job.settings.store;
    this.settings = forOwnPulls(job.settings);
    this.#input = input;
    this.#first = job;
    this.#signature = signature;
  }

  /** Fails where the first config is broken, since there is no earlier one to go on with. */
  static async load(input: JobInput): Promise<LiveConfig> {
    const signature = signatureOf(pathsOf(input));
    return new LiveConfig(input, await loadJob(input, { allowEmpty: true }), signature);
  }

  /** Gives `declare` the config's models, now and after every change of its files. */
  async follow(
    declare: (declarations: Declaration[]) => Promise<void>,
    { log, metrics, signal }: { log: Log; metrics: Metrics; signal: AbortSignal },
  ): Promise<void> {
    const apply = async ({ settings, declarations, warnings }: Job): Promise<void> => {
      for (const warning of warnings) log.warn(warning);
      for (const name of FIXED.filter((name) => settings[name] !== this.#first.settings[name])) {
        log.warn(`A change of ${spellings(name).key} takes effect when the daemon is restarted.`);
      }
      const fixed = Object.fromEntries(FIXED.map((name) => [name, this.settings[name]]));
      this.settings = { ...forOwnPulls(settings), ...fixed };
      await declare(declarations);
      this.error = undefined;
      log.info({ models: declarations.length }, "config loaded");
    };
    const reload = async (): Promise<void> => {
      try {
        await apply(await loadJob(this.#input, { allowEmpty: true }));
      } catch (error) {
        this.error = toWeightliftError(error).toJSON();
        metrics.failed("config");
        log.error({ error: this.error }, "config refused: the one before it stays in use");
      }
    };
    await apply(this.#first);
    if (!signal.aborted) signal.addEventListener("abort", watchFiles(pathsOf(this.#input), this.#signature, reload));
  }
}

function pathsOf({ config = [] }: JobInput): string[] {
  return config.filter((entry) => typeof entry === "string");
}

/** A config that pods share with the daemon may name the daemon, which must not ask itself. */
function forOwnPulls(settings: Settings): Settings {
  return { ...settings, daemon: undefined };
}

/** Gives a text that changes when the files do. It follows links, so it sees a ConfigMap's swap of `..data`. */
function signatureOf(paths: string[]): string {
  const signatures = paths.map((path) => {
    try {
      const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
      return [dev, ino, size, mtimeNs, ctimeNs].join();
    } catch {
      return "missing";
    }
  });
  return signatures.join(" ");
}

/**
 * Calls `changed` when the files differ from `known` and have not changed between two polls, so that a file is not
 * read while it is being written. It polls: inotify follows the replaced file, and is silent on network volumes.
 */
function watchFiles(paths: string[], known: string, changed: () => Promise<void>): () => void {
  let [applied, seen] = [known, known];
  let busy = false;
  const timer = setInterval(() => {
    const before = seen;
    seen = signatureOf(paths);
    if (busy || seen === applied || seen !== before) return;
    [applied, busy] = [seen, true];
    void changed().finally(() => {
      busy = false;
    });
  }, POLL_EVERY_MS);
  return () => clearInterval(timer);
}
