import type { Emit, JobInput } from "@weightlift/core";
import { absolutePath } from "@weightlift/core";
import { OwnSession } from "@weightlift/core/session";
import type { ResolveArguments } from "./calls.ts";

/** Pulls what a call of `lazy_data_resolve` asks for beyond the run's own download, with the run's settings. */
export class FurtherPulls {
  readonly #input: JobInput;
  readonly #emit: Emit;
  /** The sessions by their input. They stay open to hold files in a store, and to answer a call that is repeated. */
  readonly #sessions = new Map<string, OwnSession>();

  constructor(input: JobInput, emit: Emit) {
    this.#input = input;
    this.#emit = emit;
  }

  /** Puts the pointers with relative names into `folder` too, if the run chose another. All other files stay. */
  async pointersInto(folder: string): Promise<void> {
    if (folder === absolutePath(this.#input.to ?? ".")) return;
    await this.#pull({ ...this.#input, to: folder, toMovesOnly: "pointers" }, (bytesDownloaded) => {
      if (bytesDownloaded === 0) return;
      const message = `Files were downloaded again: the command wants them in ${folder}, not ${this.#input.to}.`;
      this.#emit({ event: "warning", message: `${message} Start in the server's folder, or give --to.` });
    });
  }

  async models({ models, modelPath }: NonNullable<ResolveArguments["more"]>): Promise<void> {
    const { config = [], set = [], settings, fromFlags } = this.#input;
    // The run's configs still give their settings and secrets, but none of their entries.
    const entries = { model_cache: models, weights: [], external_data: [], artifacts: [] };
    await this.#pull({
      config: [...config, entries],
      set: set.filter((assignment) => /^\s*(weightlift|secrets)\b/.test(assignment)),
      settings: { ...settings, cacheDir: modelPath },
      fromFlags,
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.#sessions.values()].map((session) => session.close()));
  }

  async #pull(input: JobInput, onComplete?: (bytesDownloaded: number) => void): Promise<void> {
    const key = JSON.stringify(input);
    let session = this.#sessions.get(key);
    if (!session) {
      session = new OwnSession(input, { retry: true });
      this.#sessions.set(key, session);
      session.watch((notice) => {
        if (notice.event === "complete") onComplete?.(notice.completion.report.bytesDownloaded);
        if (notice.event === "warning" || notice.event === "retry" || notice.event === "waiting") this.#emit(notice);
      });
    }
    await session.complete();
  }
}
