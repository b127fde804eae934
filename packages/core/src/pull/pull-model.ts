import type { Answer } from "../daemon-client/ask.ts";
import { LeaseLost } from "../disk/lease.ts";
import type { ModelRecord } from "../disk/record.ts";
import type { WeightliftError } from "../model/error.ts";
import type { Plan } from "../model/plan.ts";
import { findOnDisk, type OnDisk } from "../publish/on-disk.ts";
import { pause } from "../runtime/abort.ts";
import { SourceChanged } from "../sources/source.ts";
import { isOutage, planUnlessCurrent, warnOfOutage } from "./ask-source.ts";
import type { ModelContext } from "./context.ts";
import { announceCopy, confirmIntact } from "./copy-in-place.ts";

const LISTINGS = 3;
const LEASES = 8;

/** Brings one declaration's model into place, with as few requests as what is on disk allows. */
export async function pullModel(context: ModelContext): Promise<void> {
  const { settings } = context;
  const cached = settings.store !== undefined || settings.sharedCache !== undefined;
  const tiers = cached ? new (await import("../store/tiers.ts")).Tiers(context) : undefined;
  try {
    await pullUntilSettled({ ...context, tiers });
  } finally {
    tiers?.close();
    context.source.close();
  }
}

/** Begins again where the source has changed meanwhile, or another process has taken the work over. */
async function pullUntilSettled(context: ModelContext): Promise<void> {
  const { declaration, signal, emit } = context;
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
  const found = context.storeOnly ? undefined : findOnDisk(context.declaration);
  const copy = found && (await confirmIntact(found, context));
  const answer = await askAnyDaemon(context, copy?.record);
  if (answer && answer !== "copy") {
    return (await import("../store/place-from-daemon.ts")).placeFromDaemon(answer.plan, answer.store, context);
  }
  if (copy) return answer ? announceCopy(copy, context) : keepOrUpdate(copy, context);
  // A repair mends the revision that is there, and does not move on to a newer one.
  if (context.repair) return carryOut(await planUnlessCurrent(context, undefined, found), context);
  const stored = await context.tiers?.recall();
  if (!stored) return pullUncached(context);
  const fresh = await planUnlessCurrent(context, stored);
  return carryOut(fresh ?? (await import("../store/models.ts")).planOf(stored), context);
}

async function askAnyDaemon(context: ModelContext, copy?: ModelRecord): Promise<Answer | undefined> {
  const { settings, repair, storeOnly } = context;
  if (settings.daemon === undefined || settings.offline || repair || storeOnly) return undefined;
  return (await import("../daemon-client/ask.ts")).askDaemon(settings.daemon, context, copy);
}

async function keepOrUpdate(copy: OnDisk, context: ModelContext): Promise<void> {
  const fresh = context.repair ? undefined : await planUnlessCurrent(context, copy.record);
  if (fresh) return carryOut(fresh, context);
  announceCopy(copy, context);
  await context.tiers?.refill(copy);
}

/** Neither the destination nor a cache has a record of this very declaration. */
async function pullUncached(context: ModelContext): Promise<void> {
  const { source, storeOnly } = context;
  if (!storeOnly && source.offlineReason && (await useOtherListing(context))) return;
  let plan: Plan | undefined;
  try {
    plan = await planUnlessCurrent(context);
  } catch (error) {
    const down = isOutage(error, context) && !source.offlineReason;
    if (!storeOnly && down && (await useOtherListing(context, error))) return;
    throw error;
  }
  return carryOut(plan, context);
}

/** Without its source, a model may still be on disk as part of a wider pull, or by another tool's doing. */
async function useOtherListing(context: ModelContext, outage?: WeightliftError): Promise<boolean> {
  const copy = await (await import("./borrow.ts")).borrow(context);
  if (!copy) return false;
  if (outage) warnOfOutage(outage, copy.record, context);
  announceCopy(copy, context);
  return true;
}

async function carryOut(plan: Plan | undefined, context: ModelContext): Promise<void> {
  const { storeOnly } = context;
  if (!plan) return;
  if (storeOnly) storeOnly(await (await import("../store/stock-model.ts")).stockModel(plan, context));
  else await (await import("./place-model.ts")).placeModel(plan, context);
}
