import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isatty } from "node:tty";
import type { Emit, JobInput } from "@weightlift/core";
import { EXIT_CODES, errorFrom, toWeightliftError, WeightliftError } from "@weightlift/core";
import type { Session } from "@weightlift/core/session";
import {
  COMPLETE_VARIABLE,
  makeSocketPath,
  nextNotice,
  OwnSession,
  removeSocketPath,
  SESSION_VARIABLE,
  serveSession,
} from "@weightlift/core/session";
import { fail, type OutputOptions, printJson } from "../output/print.ts";
import { type Display, showEvents } from "../output/show-events.ts";
import { statusAfter, stoppedBySignal } from "../signals.ts";
import type { CommandAdapter, OpenAdapter } from "./adapter.ts";
import type { RunArtifacts } from "./artifacts.ts";
import { Child } from "./child.ts";
import { returnFreedMemory } from "./memory.ts";
import { explainEarlyEnd, waitForLocks } from "./overlap.ts";
import { reapOrphans } from "./reaper.ts";
import { putOnPath } from "./search-path.ts";

export interface RunOptions extends OutputOptions {
  overlap?: boolean;
  openAdapter?: OpenAdapter;
}

const STOPPING: NodeJS.Signals[] = ["SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT"];
const FORWARDED: NodeJS.Signals[] = [...STOPPING, "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGWINCH"];
const TERMINAL_SIGNALS: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGWINCH"];

/** After a failed download, the command has this long to notice and exit by itself before it gets SIGTERM. */
const TERMINATE_AFTER_MS = 2000;
/** The command then has this long before it gets SIGKILL. */
const KILL_AFTER_MS = 10_000;

const TRIM_AFTER_MS = 500;

/** Pulls, runs the command after the download or during it, and gives the exit status of the whole. */
export async function supervise(input: JobInput, words: string[], options: RunOptions): Promise<number> {
  // PID 1 gets only the signals that it has a handler for. The handlers are installed before the download starts
  // and are never removed, so that no signal cuts the clean-up short.
  for (const name of FORWARDED) process.on(name, () => run.signal(name));
  const run = new Run(input, options);
  try {
    return await run.execute(words);
  } finally {
    await run.close();
  }
}

class Run {
  readonly #session: OwnSession;
  readonly #options: RunOptions;
  readonly #warn: (message: string) => void;
  readonly #emit: Emit;
  readonly #adapter?: CommandAdapter;
  #artifacts?: RunArtifacts;
  readonly #cleanUps: (() => void)[] = [];
  /** The command, while it runs. */
  #child?: Child;
  /** The signal that asked for the end of the run. */
  #stoppedBy?: NodeJS.Signals;
  #endReason = new WeightliftError("CANCELLED", "The command ended before the download did.");
  #complete = false;
  #failed = false;
  /** Whether any process has connected to the session. */
  #joined = false;

  constructor(input: JobInput, options: RunOptions) {
    this.#session = new OwnSession(input, { retry: false });
    this.#options = options;
    const display = showSession(this.#session, options);
    this.#emit = display.emit;
    this.#adapter = options.openAdapter?.(this.#session, display.emit);
    this.#warn = (message) => display.emit({ event: "warning", message });
    this.#session.watch(({ event }) => {
      this.#complete ||= event === "complete";
      this.#failed ||= event === "failed";
    });
    // The delay lets the download's threads exit first. The timer does not keep a short run alive.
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
    if (loaded.event === "loaded") await this.#adapter?.prepare(env);
    if (loaded.event === "loaded" && loaded.artifacts.length > 0) {
      this.#artifacts = new (await import("./artifacts.ts")).RunArtifacts(
        loaded.artifacts,
        loaded.settings,
        this.#emit,
      );
      if (!this.#stoppedBy) await this.#artifacts.restore();
    }
    const overlaps = loaded.event === "loaded" && this.#options.overlap;
    if (overlaps) await waitForLocks(this.#session, this.#warn);
    // An adapted command starts even after a failure, since it reports that where it waits.
    const failed = !overlaps || (this.#failed && !this.#adapter) ? await downloaded : 0;
    if (this.#stoppedBy) return statusAfter(this.#stoppedBy);
    if (failed) return failed;

    const child = new Child(words, overlaps ? env : { ...env, [COMPLETE_VARIABLE]: socket }, this.#warn);
    this.#child = child;
    this.#artifacts?.saveWhenReady();
    let downloadFailure = 0;
    downloaded.then((status) => {
      // SIGTERM cancels the download, and then the command's own status counts.
      if (!status || status === EXIT_CODES.CANCELLED) return;
      downloadFailure = status;
      return endChild(child, this.#adapter?.terminateAfterMs);
    });
    const { status, error } = await child.ended;
    this.#child = undefined;
    if (error) fail(error, this.#options);
    const joined = this.#joined || this.#adapter?.joined;
    const early = error || joined || this.#stoppedBy ? undefined : await explainEarlyEnd(this.#session);
    // A command that succeeds may have missed a file too.
    if (early && status === 0) this.#warn(`${early.message} ${early.hint}`);
    else if (early) this.#endReason = early;
    if (downloadFailure || status !== 0) return downloadFailure || status;
    await this.#artifacts?.saveTheRest();
    if (this.#stoppedBy === "SIGTERM" || this.#stoppedBy === "SIGINT") return 0;
    // Truss's server exits with 0 when its model fails to load. Finishing the download would make it look alive.
    if (this.#adapter?.joined && !this.#complete) return EXIT_CODES.UNAVAILABLE;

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
    // A running command may take SIGHUP or SIGQUIT as a request to reload or to dump its state.
    if (this.#child && name !== "SIGTERM" && name !== "SIGINT") return;
    this.#stoppedBy = name;
    const reason = stoppedBySignal(name);
    if (!this.#child) this.#artifacts?.stop();
    if (!this.#child) this.#session.close(reason);
    // A command that is blocked on the download cannot run its signal handler, so the download is cancelled. If the
    // download is complete, the session stays open to hold the files that the command uses.
    else if (name === "SIGTERM" && !this.#complete) this.#session.close(reason);
  }

  async close(): Promise<void> {
    await this.#artifacts?.stop();
    await this.#session.close(this.#endReason);
    await this.#adapter?.close();
    for (const cleanUp of this.#cleanUps.reverse()) cleanUp();
  }

  /** Serves the session on a socket. Without `--overlap` the files are ready first, so a failure here is ignored. */
  async #serve(): Promise<string | undefined> {
    try {
      const path = makeSocketPath();
      const onJoin = (): void => {
        this.#joined = true;
      };
      this.#cleanUps.push(() => removeSocketPath(path));
      this.#cleanUps.push(await serveSession(this.#session, path, onJoin));
      return path;
    } catch (error) {
      if (this.#options.overlap) throw error;
      return undefined;
    }
  }
}

async function endChild(child: Child, afterMs = TERMINATE_AFTER_MS): Promise<void> {
  await sleep(afterMs, undefined, { ref: false });
  child.signal("SIGTERM");
  await sleep(KILL_AFTER_MS, undefined, { ref: false });
  child.signal("SIGKILL");
}

/** Shows a session as `pull` would, but prints no paths, because standard output belongs to the command. */
function showSession(session: Session, options: RunOptions): Display {
  const display = showEvents(options);
  // Bars would be drawn over what the command writes.
  const showsProgress = options.json || !(options.overlap && process.stderr.isTTY);
  session.watch((notice) => {
    if (notice.event === "complete") {
      display.close(notice.completion.report);
      if (options.json) printJson({ event: "done", ...notice.completion.report });
    } else if (notice.event === "failed") {
      display.close();
      fail(errorFrom(notice.error), options);
    } else if (notice.event !== "loaded" && notice.event !== "idle") {
      if (notice.event !== "progress" || showsProgress) display.emit(notice);
    }
  });
  return display;
}

/**
 * Whether a terminal has sent this signal to the whole foreground group, the command included. Many servers take a
 * second Ctrl-C as a request to quit without cleaning up. Node does not tell who sent a signal, so this is inferred.
 */
function cameFromTerminal(signal: NodeJS.Signals): boolean {
  if (!TERMINAL_SIGNALS.includes(signal) || ![0, 1, 2].some(isatty)) return false;
  try {
    const stat = readFileSync("/proc/self/stat", "utf8");
    const [, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return group === foregroundGroup;
  } catch {
    return true;
  }
}
