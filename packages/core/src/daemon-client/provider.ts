import { existsSync } from "node:fs";
import type { ModelRecord } from "../disk/index.ts";
import type { Declaration, Plan, PlannedFile } from "../model/index.ts";
import { formatSeconds, isCommit, messageOf, redact } from "../model/index.ts";
import { askedRevision, checkPaths, isVersioned, loadPlanner } from "../plan/index.ts";
import type {
  Get,
  GetOptions,
  Prepare,
  Provider,
  PullScope,
  Resolution,
  ResolveQuery,
  Staging,
  VerifiedFile,
} from "../provider/index.ts";
import { Watchdog } from "../runtime/index.ts";
import { formatAddress, LazySource } from "../sources/index.ts";
import { isBlobId, Store, StoreProvider, storePaths } from "../store/index.ts";
import { jobRequestFor } from "./job-request.ts";
import type { DoneStream } from "./job-stream.ts";
import { followJob } from "./job-stream.ts";
import { keepHold } from "./keep-hold.ts";
import type { JobEvent, JobRequest } from "./protocol.ts";

/** How long a model that is in its folder waits for news of a later revision. A daemon that hangs is noticed sooner. */
const MAX_WAIT_WITH_A_COPY_MS = 12_000;
/** A daemon whose source is down needs a few seconds to settle for what its store has. */
const MIN_STALL_MS = 6000;

/** Has the node's daemon put a model into its store, and then serves the files from there. */
export class DaemonProvider implements Provider {
  readonly name = "daemon";
  readonly #daemon: string;
  readonly #declaration: Declaration;
  readonly #scope: PullScope;
  readonly #releases: (() => void)[] = [];
  /** Reads the daemon's store, once the daemon has answered. Until then every file is passed on. */
  #store?: StoreProvider;

  constructor(daemon: string, declaration: Declaration, scope: PullScope) {
    this.#daemon = daemon;
    this.#declaration = declaration;
    this.#scope = scope;
  }

  has(file: PlannedFile): boolean {
    return this.#store?.has(file) === true;
  }

  prepare(files: PlannedFile[], into: Staging, next: Prepare): Promise<PlannedFile[]> {
    return this.#store?.prepare(files, into, next) ?? next(files);
  }

  get(file: PlannedFile, into: Staging, options: GetOptions, next: Get): Promise<VerifiedFile> {
    return this.#store?.get(file, into, options, next) ?? next(file, into, options);
  }

  /** Follows the daemon's job to its end. If that fails, it warns and gives nothing, and the pull goes on by itself. */
  async resolve({ known, relay }: ResolveQuery): Promise<Resolution | undefined> {
    const { settings, signal, emit } = this.#scope;
    this.#store = undefined;
    // The daemon is asked even for a pinned model that is in place, so that its garbage collector learns of the use.
    const request = jobRequestFor(this.#declaration);
    if (!request) return undefined;
    const source = formatAddress(this.#declaration.address);

    const useCopy = new AbortController();
    const settleForCopy = (): void => {
      const message = `The daemon cannot reach ${source}. Using it as it is on disk, at revision ${known?.revision.slice(0, 12)}.`;
      emit({ event: "warning", message });
      useCopy.abort();
    };
    const timer = known && setTimeout(settleForCopy, MAX_WAIT_WITH_A_COPY_MS);
    const stall = watchForStall(Math.max(MIN_STALL_MS, settings.retryFor));
    let roots: string[] = [];
    const onEvent = (event: JobEvent): void => {
      if (useCopy.signal.aborted) return;
      stall.onEvent(event);
      if (event.event === "job") roots = visibleStores(event.store, settings.store);
      if (event.event === "plan") clearTimeout(timer);
      if (known && this.#provesCurrent(event, known)) useCopy.abort();
      else if (event.event === "plan" || event.event === "progress") relay(event);
      else if (event.event === "retry" || event.event === "waiting" || event.event === "warning") {
        emit({ ...event, message: `The daemon: ${event.message}` });
      }
    };

    let stream: DoneStream | undefined;
    try {
      const unwanted = AbortSignal.any([signal, useCopy.signal, stall.signal]);
      stream = await followJob(this.#daemon, request, { signal: unwanted, onEvent });
      const plan = await this.#adoptPlan(stream.done.plan, roots);
      this.#hold(request, plan.revision, stream);
      // The `store` setting may be just where the daemon's store is mounted, and a client never writes there.
      return { plan, skip: ["store"], storedBlobs: true };
    } catch (error) {
      stream?.close();
      signal.throwIfAborted();
      if (known && useCopy.signal.aborted) {
        this.#hold(request, known.revision);
        return { skip: ["store", "shared_cache"] };
      }
      const reason = messageOf(stall.signal.reason ?? error).replace(/\.$/, "");
      const message = `Cannot get ${source} from the daemon at ${this.#daemon}: ${reason}. Going on without it.`;
      emit({ event: "warning", message: redact(message) });
      return undefined;
    } finally {
      clearTimeout(timer);
      stall.stop();
    }
  }

  release(): void {
    for (const release of this.#releases.splice(0)) release();
  }

  #hold(request: JobRequest, revision: string, stream?: DoneStream): void {
    const exact = request.revision === undefined ? request : { ...request, revision };
    this.#releases.push(this.#scope.hold ? keepHold(this.#daemon, exact, stream) : () => stream?.close());
  }

  /** Whether an event of the daemon's job shows that our copy is the current version. */
  #provesCurrent(event: JobEvent, copy: ModelRecord): boolean {
    if (!copy.files.every(isVersioned)) return false;
    if (event.event === "plan") return event.revision === copy.revision;
    const fixed = this.#declaration.pinned !== undefined || askedRevision(this.#declaration) === copy.revision;
    return event.event === "job" && fixed;
  }

  /** Checks the daemon's plan, finds the store that has its files, and gives the plan to carry out here. */
  async #adoptPlan(given: Plan | undefined, roots: string[]): Promise<Plan> {
    const [declaration, scope] = [this.#declaration, this.#scope];
    if (!given || !isCommit(given.revision)) throw new Error("its answer has no plan");
    checkPaths(given.files, given.source);
    const root = roots.find((each) =>
      given.files.every(({ id }) => isBlobId(id) && existsSync(storePaths(each).blob(id))),
    );
    if (root === undefined) throw new Error(`its files cannot be found in ${roots[0]}`);
    // A manifest's own checksums decide, whatever the daemon has listed.
    const plan = declaration.pinned
      ? await (await loadPlanner())(declaration, new LazySource(declaration, scope))
      : given;
    const store = new Store(root, declaration, scope, this.name);
    store.unwritable = new Error("it is the daemon's");
    this.#store = new StoreProvider(store, scope);
    return plan;
  }
}

/** Where the daemon's store may be mounted here: at its own path, or at that of the `store` setting. */
function visibleStores(own: string, setting: string | undefined): string[] {
  const stores = [own, setting ?? own].filter((root) => existsSync(storePaths(root).top));
  if (stores.length > 0) return stores;
  throw new Error(`its store ${own} is not mounted here, nor named with --store`);
}

/**
 * Gives a signal that aborts once a job has been retrying without progress for `timeoutMs`, so that the daemon is held
 * to this pull's own `retry_for`. A job that merely waits for its turn is not stalled.
 */
function watchForStall(timeoutMs: number): { signal: AbortSignal; onEvent(event: JobEvent): void; stop(): void } {
  const control = new AbortController();
  const watchdog = new Watchdog(() => {
    control.abort(new Error(`its job has made no progress for ${formatSeconds(timeoutMs / 1000)}`));
  });
  let bytesDone = 0;
  return {
    signal: control.signal,
    stop: () => watchdog.stop(),
    onEvent(event) {
      if (event.event === "retry" && !watchdog.running) watchdog.start(timeoutMs);
      if (event.event === "plan" || event.event === "file") watchdog.stop();
      if (event.event !== "progress") return;
      if (event.bytesDone !== bytesDone) watchdog.stop();
      bytesDone = event.bytesDone;
    },
  };
}
