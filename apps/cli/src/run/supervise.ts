import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { JobInput } from "@weightlift/core/declare/job-input";
import { EXIT_CODES, toWeightliftError, WeightliftError } from "@weightlift/core/model/error";
import type { Emit } from "@weightlift/core/model/events";
import { OwnSession } from "@weightlift/core/session/own-session";
import { SESSION_VARIABLE } from "@weightlift/core/session/protocol";
import { serveSession } from "@weightlift/core/session/serve-session";
import { nextNotice, type Session } from "@weightlift/core/session/session";
import { makeSocketPath, removeSocketPath } from "@weightlift/core/session/socket-path";
import { fail } from "../output/fail.ts";
import type { OutputOptions } from "../output/print.ts";
import type { RunArtifacts } from "./artifacts.ts";
import { Child, statusAfter } from "./child.ts";
import { cameFromTerminal } from "./keyboard.ts";
import { returnFreedMemory } from "./libc.ts";
import { reapOrphans } from "./reaper.ts";
import { putOnPath } from "./search-path.ts";
import { showSession } from "./show-session.ts";

export interface RunOptions extends OutputOptions {
  overlap?: boolean;
}

const STOPPING: NodeJS.Signals[] = ["SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT"];
const FORWARDED: NodeJS.Signals[] = [...STOPPING, "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGWINCH"];

/** After a failed download, a command has this long to hear of it and end by itself, and then to obey SIGTERM. */
const TERMINATE_AFTER_MS = 2000;
const KILL_AFTER_MS = 10_000;

const TRIM_AFTER_MS = 500;

/** Pulls, runs the command after the download or during it, and gives the exit status of the whole. */
export async function supervise(input: JobInput, words: string[], options: RunOptions): Promise<number> {
  // PID 1 gets only the signals that it has a handler for. They are there before the download starts and stay
  // to the end, so none cuts the clean-up short.
  for (const name of FORWARDED) process.on(name, () => run.signal(name));
  const run = new Run(input, options);
  try {
    return await run.execute(words);
  } finally {
    await run.close();
  }
}

class Run {
  readonly #session: Session;
  readonly #options: RunOptions;
  readonly #warn: (message: string) => void;
  readonly #emit: Emit;
  #artifacts?: RunArtifacts;
  readonly #cleanUps: (() => void)[] = [];
  /** The command, while it runs. */
  #child?: Child;
  /** The signal that asked for the end of the run. */
  #stoppedBy?: NodeJS.Signals;
  #complete = false;

  constructor(input: JobInput, options: RunOptions) {
    this.#session = new OwnSession(input, { retry: false });
    this.#options = options;
    const display = showSession(this.#session, options);
    this.#emit = display.emit;
    this.#warn = (message) => display.emit({ event: "warning", message });
    nextNotice(this.#session, "complete").then(() => {
      this.#complete = true;
    });
    // The timer lets the engine's threads finish ending, and costs a short command nothing.
    nextNotice(this.#session, "idle").then(() => setTimeout(returnFreedMemory, TRIM_AFTER_MS).unref());
    if (process.pid === 1) this.#cleanUps.push(reapOrphans(() => this.#child?.pid, this.#warn));
  }

  async execute(words: string[]): Promise<number> {
    const socket = await this.#serve();
    const env = { ...process.env, [SESSION_VARIABLE]: socket };
    if (socket) this.#cleanUps.push(putOnPath(env, dirname(socket)));
    const downloaded = this.#session.complete().then(
      () => 0,
      (error) => EXIT_CODES[toWeightliftError(error).code],
    );
    const loaded = await nextNotice(this.#session, "loaded", "failed");
    if (loaded.event === "loaded" && loaded.artifacts.length > 0) {
      this.#artifacts = new (await import("./artifacts.ts")).RunArtifacts(
        loaded.artifacts,
        loaded.settings,
        this.#emit,
      );
      if (!this.#stoppedBy) await this.#artifacts.restore();
    }
    const failed = loaded.event === "failed" || !this.#options.overlap ? await downloaded : 0;
    if (this.#stoppedBy) return statusAfter(this.#stoppedBy);
    if (failed) return failed;

    const child = new Child(words, env, this.#warn);
    this.#child = child;
    this.#artifacts?.saveWhenReady();
    let downloadFailure = 0;
    downloaded.then((status) => {
      // SIGTERM cancels the download, and then the command's own status counts.
      if (!status || status === EXIT_CODES.CANCELLED) return;
      downloadFailure = status;
      return endChild(child);
    });
    const { status, error } = await child.ended;
    this.#child = undefined;
    if (error) fail(error, this.#options);
    if (downloadFailure || status !== 0) return downloadFailure || status;
    await this.#artifacts?.saveTheRest();
    if (this.#stoppedBy === "SIGTERM" || this.#stoppedBy === "SIGINT") return 0;

    // The command has exited cleanly. Exit 0 also promises that every file is in place.
    const late = await downloaded;
    if (late) return this.#stoppedBy && late === EXIT_CODES.CANCELLED ? statusAfter(this.#stoppedBy) : late;
    await nextNotice(this.#session, "idle");
    return 0;
  }

  signal(name: NodeJS.Signals): void {
    if (!cameFromTerminal(name)) this.#child?.signal(name);
    if (!STOPPING.includes(name)) return;
    if (this.#stoppedBy && !this.#child) process.exit(statusAfter(name));
    // A running command may take SIGHUP or SIGQUIT as an order to reload or to dump its state.
    if (this.#child && name !== "SIGTERM" && name !== "SIGINT") return;
    this.#stoppedBy = name;
    const hint = "Progress is kept for the next run.";
    const reason = new WeightliftError("CANCELLED", `Stopped by ${name}.`, { hint });
    if (!this.#child) this.#artifacts?.stop();
    if (!this.#child) this.#session.close(reason);
    // A command that is blocked on the download cannot run its handler. One that has its files keeps the hold.
    else if (name === "SIGTERM" && !this.#complete) this.#session.close(reason);
  }

  async close(): Promise<void> {
    await this.#artifacts?.stop();
    await this.#session.close(new WeightliftError("CANCELLED", "The command ended before the download did."));
    for (const cleanUp of this.#cleanUps.reverse()) cleanUp();
  }

  /** Without `--overlap` the socket is only a courtesy to a command that would wait, so the run can do without. */
  async #serve(): Promise<string | undefined> {
    try {
      const path = makeSocketPath();
      this.#cleanUps.push(() => removeSocketPath(path));
      this.#cleanUps.push(await serveSession(this.#session, path));
      return path;
    } catch (error) {
      if (this.#options.overlap) throw error;
      return undefined;
    }
  }
}

async function endChild(child: Child): Promise<void> {
  await sleep(TERMINATE_AFTER_MS, undefined, { ref: false });
  child.signal("SIGTERM");
  await sleep(KILL_AFTER_MS, undefined, { ref: false });
  child.signal("SIGKILL");
}
