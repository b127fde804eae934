// `run --truss`: makes Truss's server wait for the run's download where it would have started truss-transfer's.
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Declaration, Emit, JobInput, PullEvent } from "@weightlift/core";
import { invalid } from "@weightlift/core";
import type { Session, SessionNotice } from "@weightlift/core/session";
import { makeSocketPath } from "@weightlift/core/session";
import type { CommandAdapter } from "../run/adapter.ts";
import { type Call, serveCalls } from "./calls.ts";
import { expectedEarly } from "./expected-early.ts";
import { FurtherPulls } from "./further-pulls.ts";
import { existingManifests } from "./manifests.ts";
import { putOnPythonPath, type RunFacts } from "./python-path.ts";
import { formatStats, STATS_PATH, writeStats } from "./stats.ts";

export class TrussAdapter implements CommandAdapter {
  /** A download can fail long before the server has come to its wait. The server then reports it, and exits. */
  readonly terminateAfterMs = 30_000;
  joined = false;
  readonly #session: Session;
  readonly #input: JobInput;
  readonly #further: FurtherPulls;
  readonly #cleanUps: (() => void)[] = [];
  readonly #events: PullEvent[] = [];
  #declarations: Declaration[] = [];
  #early: Declaration[] = [];
  #sharedCache = false;
  /** The text of the stats, once the download has ended. */
  #stats?: string;

  constructor(session: Session, input: JobInput, emit: Emit) {
    this.#session = session;
    this.#input = input;
    this.#further = new FurtherPulls(input, emit);
    session.watch((notice) => this.#note(notice));
  }

  async prepare(env: NodeJS.ProcessEnv): Promise<void> {
    this.#refuseHiddenManifest();
    const socket = join(this.#temporaryFolder(), "truss");
    // The server reads this copy, since the file in /tmp may be read-only, or be replaced by another run's.
    const stats = join(dirname(socket), "stats.json");
    const answer = async (call: Call): Promise<void> => {
      this.joined = true;
      await this.#answer(call);
      if (this.#stats) writeStats(stats, this.#stats);
    };
    this.#cleanUps.push(await serveCalls(socket, answer));
    putOnPythonPath(env, this.#temporaryFolder(), { socket, stats, waiter: this.#waiter() });
  }

  async close(): Promise<void> {
    await this.#further.close();
    for (const cleanUp of this.#cleanUps.reverse()) cleanUp();
  }

  /** Watchers hear of the outcome before any wait returns, so the stats are written by then. */
  #note(notice: SessionNotice): void {
    if (notice.event === "plan" || notice.event === "file") {
      this.#events.push(notice);
    } else if (notice.event === "loaded") {
      this.#declarations = notice.declarations;
      this.#early = expectedEarly(notice.declarations, this.#input, notice.baseDir);
      this.#sharedCache = notice.settings.sharedCache !== undefined;
    } else if (notice.event === "complete" || notice.event === "failed") {
      const outcome = { success: notice.event === "complete", sharedCache: this.#sharedCache };
      this.#stats = formatStats(this.#events.splice(0), outcome);
      writeStats(STATS_PATH, this.#stats);
    }
  }

  /** The server would take the end of an empty download for the arrival of the manifest's files. */
  #refuseHiddenManifest(): void {
    const hidden = existingManifests().find((path) => !this.#input.manifest?.includes(path));
    if (!hidden || this.#declarations.length > 0) return;
    const hint = "Leave out the input, and give any settings as flags or variables.";
    throw invalid(`The input declares no files, and it keeps ${hidden} from being read.`, hint);
  }

  #waiter(): RunFacts["waiter"] {
    if (this.#declarations.length === 0) return "nobody";
    return this.#early.length === this.#declarations.length ? "server" : "model";
  }

  async #answer(call: Call): Promise<void> {
    if (call.call === "start") return this.#waitForEarlyFiles();
    const models = call.more && this.#further.models(call.more);
    await Promise.all([this.#waitForAll(call.downloadDir), models]);
  }

  async #waitForEarlyFiles(): Promise<void> {
    const destinations = this.#early.map(({ destination }) => destination);
    // A repo in the Hub cache is found by its ref, which is written after its files.
    if (destinations.some(({ layout }) => layout === "hub-cache")) await this.#session.complete();
    else await Promise.all(destinations.map(({ path }) => this.#session.waitFor(path)));
  }

  async #waitForAll(downloadDir: string): Promise<void> {
    await this.#session.complete();
    const hasPointers = this.#declarations.some(({ address }) => address.kind === "pointers");
    if (hasPointers) await this.#further.pointersInto(downloadDir);
  }

  /** Makes a folder where a socket could be, which is somewhere even on a read-only root. It lasts until `close`. */
  #temporaryFolder(): string {
    const folder = dirname(makeSocketPath());
    this.#cleanUps.push(() => {
      try {
        rmSync(folder, { recursive: true, force: true });
      } catch {
        // A child of the command may still be writing bytecode there, which is not worth failing for.
      }
    });
    return folder;
  }
}
