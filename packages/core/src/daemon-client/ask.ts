import { existsSync } from "node:fs";
import type { ModelRecord } from "../disk/record.ts";
import { messageOf, redact } from "../model/error.ts";
import type { Plan } from "../model/plan.ts";
import { askedRevision, isVersioned } from "../plan/keys.ts";
import { checkPaths } from "../plan/path-safety.ts";
import type { ModelContext } from "../pull/context.ts";
import { formatAddress } from "../sources/address.ts";
import { isBlobId, storePaths } from "../store/paths.ts";
import { jobRequestFor } from "./job-request.ts";
import { type DoneStream, followJob } from "./job-stream.ts";
import { keepHold } from "./keep-hold.ts";
import { mirror } from "./mirror.ts";
import type { JobEvent } from "./protocol.ts";
import { StallWatch } from "./stall-watch.ts";

/** How long a model that is in its folder waits for news of a later revision. A daemon that hangs is noticed sooner. */
const PATIENCE_WITH_A_COPY_MS = 12_000;

/** The model is in the daemon's store, or the copy that the destination has is the one to use. */
export type Answer = { plan: Plan; store: string } | "copy";

/** Has the daemon put a model into its store. Gives nothing, after a warning, where the pull must go on by itself. */
export async function askDaemon(
  daemon: string,
  context: ModelContext,
  copy?: ModelRecord,
): Promise<Answer | undefined> {
  const { declaration, settings, signal, emit } = context;
  const request = jobRequestFor(declaration);
  if (!request) return undefined;
  const source = formatAddress(declaration.address);
  const hold = (revision: string, stream?: DoneStream): void => {
    const exact = request.revision === undefined ? request : { ...request, revision };
    context.onRelease(context.hold ? keepHold(daemon, exact, stream) : () => stream?.close());
  };

  const useCopy = new AbortController();
  const settleForCopy = (): void => {
    const message = `The daemon cannot reach ${source}. Using it as it is on disk, at revision ${copy?.revision.slice(0, 12)}.`;
    emit({ event: "warning", message });
    useCopy.abort();
  };
  const timer = copy && setTimeout(settleForCopy, PATIENCE_WITH_A_COPY_MS);
  const stall = new StallWatch(settings.retryFor);
  let stores: string[] = [];
  const onEvent = (event: JobEvent): void => {
    if (useCopy.signal.aborted) return;
    stall.see(event);
    if (event.event === "job") stores = visibleStores(event.store, settings.store);
    if (event.event === "plan") clearTimeout(timer);
    if (copy && provesCurrent(event, copy, context)) useCopy.abort();
    else if (event.event !== "job" && event.event !== "done" && event.event !== "error") mirror(event, context);
  };

  let stream: DoneStream | undefined;
  try {
    const unwanted = AbortSignal.any([signal, useCopy.signal, stall.signal]);
    stream = await followJob(daemon, request, { signal: unwanted, onEvent });
    const answer = await locate(stream.done.plan, stores, context);
    hold(answer.plan.revision, stream);
    return answer;
  } catch (error) {
    stream?.close();
    signal.throwIfAborted();
    if (copy && useCopy.signal.aborted) {
      hold(copy.revision);
      return "copy";
    }
    const reason = messageOf(stall.signal.reason ?? error).replace(/\.$/, "");
    const message = `Cannot get ${source} from the daemon at ${daemon}: ${reason}. Going on without it.`;
    emit({ event: "warning", message: redact(message) });
    return undefined;
  } finally {
    clearTimeout(timer);
    stall.stop();
  }
}

/** Where the daemon's store may be mounted here: at its own path, or at that of the `store` setting. */
function visibleStores(own: string, setting: string | undefined): string[] {
  const stores = [own, setting ?? own].filter((root) => existsSync(storePaths(root).top));
  if (stores.length > 0) return stores;
  throw new Error(`its store ${own} is not mounted here, nor named with --store`);
}

/** The daemon is asked even for a pinned model that is in place: it notes the use, since the files may be its own. */
function provesCurrent(event: JobEvent, copy: ModelRecord, { declaration }: ModelContext): boolean {
  if (!copy.files.every(isVersioned)) return false;
  if (event.event === "plan") return event.revision === copy.revision;
  return event.event === "job" && (declaration.pinned !== undefined || askedRevision(declaration) === copy.revision);
}

async function locate(
  given: Plan | undefined,
  stores: string[],
  context: ModelContext,
): Promise<Exclude<Answer, "copy">> {
  const { declaration, source } = context;
  if (!given || !/^[0-9a-f]{40}$/.test(given.revision)) throw new Error("its answer has no plan");
  checkPaths(given.files, given.source);
  const has = (root: string): boolean =>
    given.files.every(({ id }) => isBlobId(id) && existsSync(storePaths(root).blob(id)));
  const store = stores.find(has);
  if (store === undefined) throw new Error(`its files cannot be found in ${stores[0]}`);
  if (!declaration.pinned) return { plan: given, store };
  return { plan: await (await import("../plan/make-plan.ts")).makePlan(declaration, source), store };
}
