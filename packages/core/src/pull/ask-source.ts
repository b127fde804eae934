import type { ModelRecord } from "../disk/record.ts";
import { WeightliftError } from "../model/error.ts";
import type { Plan } from "../model/plan.ts";
import { askedRevision, isVersioned } from "../plan/keys.ts";
import type { OnDisk } from "../publish/on-disk.ts";
import type { ModelContext } from "./context.ts";

/** Until the first request is on its way, the CPU is better spent on that. */
const FIRST_REQUEST_OUT_MS = 25;
/** With the model on disk, a source that does not answer is worth only a short wait. */
const PATIENCE_WITH_A_COPY_MS = 3000;

/** The plan to carry out, or nothing where the copy on disk, at the destination or in a cache, is to be used. */
export async function planUnlessCurrent(
  context: ModelContext,
  copy?: ModelRecord,
  damaged?: OnDisk,
): Promise<Plan | undefined> {
  const { declaration, source, settings } = context;
  const revision = copy?.revision;
  const versioned = copy?.files.every(isVersioned);
  if (copy && (source.offlineReason || (declaration.pinned && versioned) || askedRevision(declaration) === revision)) {
    return undefined;
  }
  source.retryForMs = copy ? Math.min(settings.retryFor, PATIENCE_WITH_A_COPY_MS) : settings.retryFor;
  let preparing: NodeJS.Timeout | undefined;
  try {
    const opened = declaration.pinned ? undefined : await source.open();
    if (opened && !copy) preparing = setTimeout(() => prepare(context).catch(() => {}), FIRST_REQUEST_OUT_MS);
    const pinned = opened && (damaged?.record.revision ?? (await opened.pin?.()));
    if (copy && pinned === revision) return undefined;
    const plan = await (await import("../plan/make-plan.ts")).makePlan(declaration, source, pinned);
    return plan.revision === revision && versioned ? undefined : plan;
  } catch (error) {
    if (!copy || !isOutage(error, context)) throw error;
    warnOfOutage(error, copy, context);
    return undefined;
  } finally {
    clearTimeout(preparing);
    source.retryForMs = settings.retryFor;
  }
}

/** There will be a download, so its code is loaded and its threads and connections start while the source answers. */
async function prepare({ engine, source }: ModelContext): Promise<void> {
  (await engine()).scheduler.prepare(source.origin);
  await Promise.all([import("../plan/make-plan.ts"), import("./place-model.ts")]);
}

export function isOutage(error: unknown, { signal }: ModelContext): error is WeightliftError {
  return !signal.aborted && error instanceof WeightliftError && error.code === "UNAVAILABLE";
}

export function warnOfOutage(error: WeightliftError, { source, revision }: ModelRecord, { emit }: ModelContext): void {
  const message = `${error.message} Using ${source} as it is on disk, at revision ${revision.slice(0, 12)}.`;
  emit({ event: "warning", message });
}
