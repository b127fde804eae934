import type { Answer } from "../daemon-client/ask.ts";
import { messageOf, WeightliftError } from "../error.ts";
import { pause } from "../net/retry.ts";
import { askedRevision, type Plan } from "../plan/plan.ts";
import { findOnDisk, isInPlace, type OnDisk } from "../publish/on-disk.ts";
import { SourceChanged } from "../sources/source-changed.ts";
import { LeaseLost } from "../store/lease.ts";
import type { ModelRecord } from "../store/record.ts";
import { isSettled } from "../store/seal.ts";
import type { ModelContext } from "./context.ts";

const LISTINGS = 3;
const LEASES = 8;
/** Until the first request is on its way, the CPU is better spent on that. */
const FIRST_REQUEST_OUT_MS = 25;
/** With the model on disk, a source that does not answer is worth only a short wait. */
const PATIENCE_WITH_A_COPY_MS = 3000;

/** Brings one declaration's model into place, with as few requests as what is on disk allows. */
export async function pullModel(bare: ModelContext): Promise<void> {
  const { declaration, settings, signal, emit } = bare;
  const cached = settings.store !== undefined || settings.sharedCache !== undefined;
  const context = cached ? { ...bare, tiers: new (await import("../cache/tiers.ts")).Tiers(bare) } : bare;
  for (let listings = 1, leases = 1; ; ) {
    try {
      await pullOnce(context);
      context.announcer.tally.completed();
      return;
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof SourceChanged && !declaration.pinned && listings++ < LISTINGS) {
        emit({ event: "retry", message: `${error.message} Listing the source again.`, seconds: 0.2 });
        await pause(200, signal);
      } else if (!(error instanceof LeaseLost) || leases++ >= LEASES) {
        throw error;
      } else if (leases > 2) {
        // Processes that no lease keeps apart would go on undoing each other's work if all began again at once.
        await pause(Math.random() * 25 * 2 ** leases, signal);
      }
    }
  }
}

async function pullOnce(context: ModelContext): Promise<void> {
  const { tiers, repair, storeOnly } = context;
  const found = storeOnly ? undefined : findOnDisk(context.declaration);
  if (found) await tiers?.hold(found.record, found.layout);
  const copy = found && (await confirmIntact(found, context));
  const answer = await askAnyDaemon(context, copy?.record);
  if (answer === "copy") return announceCopy(copy, context);
  if (answer)
    return (await import("../cache/place-from-daemon.ts")).placeFromDaemon(answer.plan, answer.store, context);
  // While the volume answers, the code that places its files is loaded.
  const loading = context.volume && !copy ? [import("./place-model.ts"), context.engine()] : [];
  const [stored] = await Promise.all([copy || repair ? undefined : tiers?.recall(), ...loading]);
  const unlisted = !copy && !stored && !repair && !storeOnly;
  if (unlisted && context.source.forbiddenBy && (await useOtherListing(context))) return;
  // A repair mends the revision that is there, and does not move on to a newer one.
  let fresh: Plan | undefined;
  try {
    if (!(repair && copy)) fresh = await planUnlessCurrent(context, copy?.record ?? stored, repair ? found : undefined);
  } catch (error) {
    const down = isOutage(error, context) && !context.source.forbiddenBy;
    if (unlisted && down && (await useOtherListing(context, error))) return;
    throw error;
  }
  const plan = fresh ?? (stored && (await import("../cache/models.ts")).planOf(stored));
  if (plan && storeOnly) return storeOnly(await (await import("../cache/stock-model.ts")).stockModel(plan, context));
  if (plan) return (await import("./place-model.ts")).placeModel(plan, context);
  announceCopy(copy, context);
  if (copy) await tiers?.refill(copy);
}

function isOutage(error: unknown, { signal }: ModelContext): error is WeightliftError {
  return !signal.aborted && error instanceof WeightliftError && error.code === "UNAVAILABLE";
}

function warnOfOutage(error: WeightliftError, { source, revision }: ModelRecord, { emit }: ModelContext): void {
  const message = `${error.message} Using ${source} as it is on disk, at revision ${revision.slice(0, 12)}.`;
  emit({ event: "warning", message });
}

/** Without its source, a model may still be on disk as part of a wider pull, or by another tool's doing. */
async function useOtherListing(context: ModelContext, outage?: WeightliftError): Promise<boolean> {
  const copy = await (await import("./borrow.ts")).borrow(context);
  if (copy && outage) warnOfOutage(outage, copy.record, context);
  announceCopy(copy, context);
  return copy !== undefined;
}

function announceCopy(copy: OnDisk | undefined, { announcer, declaration, emit }: ModelContext): void {
  if (!copy) return;
  const { revision } = copy.record;
  const { pinnedFrom } = declaration;
  try {
    // A branch's own ref has just been read. That of a commit or a lock may be missing, or have been moved since.
    if (askedRevision(declaration) === revision) copy.layout.point?.(revision);
  } catch (error) {
    const message = `refs/${pinnedFrom} in ${copy.layout.root} could not be set to ${revision}: ${messageOf(error)}.`;
    if (pinnedFrom) emit({ event: "warning", message });
  }
  announcer.planned(copy.layout, copy.record);
  for (const file of copy.record.files) announcer.reused(file);
}

async function askAnyDaemon(context: ModelContext, copy?: ModelRecord): Promise<Answer | undefined> {
  const { settings, repair, storeOnly } = context;
  if (settings.daemon === undefined || settings.offline || repair || storeOnly) return undefined;
  return (await import("../daemon-client/ask.ts")).askDaemon(settings.daemon, context, copy);
}

/** The model as an earlier pull left it, where every file can still be believed. It takes no lease. */
async function confirmIntact(copy: OnDisk, context: ModelContext): Promise<OnDisk | undefined> {
  const { layout, record } = copy;
  const believed = record.files.every(
    (file) => isInPlace(layout, record.revision, file) && isSettled(file, file.seal, context.settings.verify),
  );
  if (believed && !context.repair) return copy;
  const { confirmRecord } = await import("./confirm.ts");
  return confirmRecord(copy, context);
}

/** There will be a download, so its code is loaded and its threads start while the source answers. */
async function prepare({ engine }: ModelContext): Promise<void> {
  (await engine()).scheduler.prepare();
  await Promise.all([import("../plan/make-plan.ts"), import("./place-model.ts")]);
}

/** The plan to carry out, or nothing where the copy on disk, at the destination or in a cache, is to be used. */
async function planUnlessCurrent(
  context: ModelContext,
  copy?: ModelRecord,
  damaged?: OnDisk,
): Promise<Plan | undefined> {
  const { declaration, source, settings } = context;
  const revision = copy?.revision;
  const versioned = copy?.files.every(({ id }) => id !== undefined && !id.startsWith("once-"));
  if (copy && (source.forbiddenBy || (declaration.pinned && versioned) || askedRevision(declaration) === revision)) {
    return undefined;
  }
  source.patienceMs = copy ? Math.min(settings.retryFor, PATIENCE_WITH_A_COPY_MS) : settings.retryFor;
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
    source.patienceMs = settings.retryFor;
  }
}
