import { setTimeout as sleep } from "node:timers/promises";
import type { Artifact, ArtifactOutcome, Emit, Settings } from "@weightlift/core";
import { Artifacts } from "@weightlift/core";

const POLL_MS = 500;
const PROBE_TIMEOUT_MS = 5000;

/** Restores the artifacts of a `run` before its command starts, and saves them once it is ready or exits with 0. */
export class RunArtifacts {
  readonly #list: Artifact[];
  readonly #artifacts?: Artifacts;
  readonly #emit: Emit;
  readonly #saves = new Map<Artifact, Promise<void>>();
  readonly #polling = new AbortController();

  constructor(list: Artifact[], settings: Settings, emit: Emit) {
    const root = settings.sharedCache ?? settings.store;
    this.#list = root === undefined ? [] : list;
    this.#artifacts = root === undefined ? undefined : new Artifacts(list, root, settings);
    this.#emit = emit;
    if (root === undefined) emit({ event: "warning", message: "Artifacts are not kept: no shared_cache is set." });
  }

  async restore(): Promise<void> {
    await Promise.all(this.#list.map(async (each) => this.#report("restore", await this.#artifacts?.restore(each))));
  }

  saveWhenReady(): void {
    for (const artifact of this.#list) {
      if (!artifact.readyUrl) continue;
      untilReady(artifact.readyUrl, this.#polling.signal).then(
        () => this.#save(artifact),
        () => {},
      );
    }
  }

  /** Saves every artifact that is not saved yet. Call it when the command has exited cleanly. */
  async saveTheRest(): Promise<void> {
    this.#polling.abort();
    await Promise.all(this.#list.map((artifact) => this.#save(artifact)));
  }

  async stop(): Promise<void> {
    this.#polling.abort();
    this.#artifacts?.cancel();
    await Promise.all(this.#saves.values());
  }

  #save(artifact: Artifact): Promise<void> | undefined {
    const save =
      this.#saves.get(artifact) ?? this.#artifacts?.save(artifact).then((done) => this.#report("save", done));
    if (save) this.#saves.set(artifact, save);
    return save;
  }

  #report(verb: "save" | "restore", outcome?: ArtifactOutcome): void {
    if (!outcome) return;
    const { path, key, state, message } = outcome;
    if (state === "failed") this.#emit({ event: "warning", message: `Cannot ${verb} ${path}: ${message}.` });
    else this.#emit({ event: "debug", message: `Artifact ${path} (${key}): ${state}.` });
  }
}

/** Polls `url` until it answers with success. The server is the command's own, so no proxy is used. */
async function untilReady(url: string, signal: AbortSignal): Promise<void> {
  const { get } = /^https:/i.test(url) ? await import("node:https") : await import("node:http");
  const isReady = (): Promise<boolean> =>
    new Promise((resolve) => {
      const request = get(url, { signal, agent: false, timeout: PROBE_TIMEOUT_MS }, ({ statusCode = 0 }) => {
        resolve(statusCode >= 200 && statusCode < 300);
        request.destroy();
      });
      request.on("timeout", () => request.destroy()).on("error", () => resolve(false));
    });
  while (!(await isReady())) await sleep(POLL_MS, undefined, { signal });
}
