import { setMaxListeners } from "node:events";
import { formatList } from "../format.ts";
import type { Plan } from "../plan/plan.ts";
import type { Layout } from "../publish/layout.ts";
import { sweep } from "../publish/sweep.ts";
import type { Lease } from "../store/lease.ts";
import { Partials } from "../store/partials.ts";
import { noteInJournal, type PlacedFile } from "../store/record.ts";
import { type Claim, RANKS } from "../transfer/gate.ts";
import type { ModelContext } from "./context.ts";
import { type Obtained, obtain } from "./obtain.ts";
import { type Finding, survey } from "./survey.ts";

export interface FillOptions {
  lease: Lease;
  sync: boolean;
  /** The destination holds another revision. */
  update: boolean;
}

/**
 * Gets every file of a plan and gives it its name: at once in a new folder, and only when all are at hand where
 * they take the place of others, so that a failure leaves those whole.
 */
export async function fill(
  plan: Plan,
  layout: Layout,
  { lease, sync, update }: FillOptions,
  context: ModelContext,
): Promise<PlacedFile[]> {
  const { announcer, emit } = context;
  const { findings, stale } = survey(layout, plan);
  const partials = new Partials(layout.state.partials);
  partials.keepOnly(new Set(plan.files.map(({ id }) => id)));
  const lacking = findings.filter(({ plausible }) => !plausible).map(({ file }) => file);
  const missing = ((await context.tiers?.reserve(lacking, layout.root)) ?? lacking).map(
    (file) => (file.size ?? 0) - partials.bytesHeld(file.id),
  );
  context.space.reserve(
    context.declaration,
    layout.root,
    missing.reduce((sum, bytes) => sum + bytes, 0),
  );

  const staged =
    layout.replaces && (update || stale.length > 0 || findings.some((each) => each.occupied && !each.placed));
  const held: (Obtained & { seconds: number })[] = [];
  const publish = (batch: typeof held): void => {
    lease.check();
    noteInJournal(
      layout.state.journal,
      batch.map(({ file }) => file),
    );
    for (const { file, temporary } of batch) layout.publish(plan.revision, file, temporary);
    for (const { file, from, seconds } of batch) announcer.placed(file, from, seconds);
  };

  const files = await eachFile(findings, context, async (finding, claim, scope) => {
    const began = performance.now();
    const obtained = await obtain(finding, { claim, partials, sync, staged }, scope);
    const ready = { ...obtained, seconds: Math.round(performance.now() - began) / 1000 };
    if (staged && obtained.temporary) held.push(ready);
    else publish([ready]);
    return { at: (!staged && finding.at) || obtained.temporary || finding.at, file: obtained.file };
  });

  lease.check();
  // Stale files go first: one of them may stand where a new file needs a folder.
  const changed = sweep(layout.root, stale);
  if (held.length > 0) publish(held);
  if (changed.length > 0) {
    emit({
      event: "warning",
      message: `No longer part of ${plan.source}, but kept because changed here: ${formatList(changed)}.`,
    });
  }
  partials.keepOnly(new Set());
  return files;
}

type Work = (finding: Finding, claim: Claim, scope: ModelContext) => Promise<{ at: string; file: PlacedFile }>;

/** Runs `work` for each file in its turn. After a failure it stops the others, and waits until they have. */
async function eachFile(findings: Finding[], context: ModelContext, work: Work): Promise<PlacedFile[]> {
  const engine = await context.engine();
  const control = new AbortController();
  const scope = { ...context, signal: control.signal };
  setMaxListeners(0, control.signal);
  const stop = (reason: unknown): undefined => {
    if (control.signal.aborted) return;
    control.abort(reason);
    engine.reorder();
  };
  const cancel = (): void => stop(context.signal.reason);
  context.signal.throwIfAborted();
  context.signal.addEventListener("abort", cancel);

  // Files with the same content are fetched once: the others wait for the first, and are as urgent for it.
  const firsts = new Map<string | undefined, { paths: string[]; done: ReturnType<Work> }>();
  const results = findings.map((finding) => {
    const { id, path, size = 0 } = finding.file;
    const first = id === undefined ? undefined : firsts.get(id);
    const paths = [path];
    const claim: Claim = {
      size,
      get rank() {
        return paths.some((each) => context.announcer.isWanted(each)) ? RANKS.wanted : context.rank();
      },
    };
    const inTurn = (found: Finding): ReturnType<Work> => {
      const enter = (): ReturnType<Work> => engine.gate.through(claim, scope.signal, () => work(found, claim, scope));
      return found.plausible || found.twin || !scope.tiers
        ? enter()
        : scope.tiers.inTurn(found.file, claim, scope, enter);
    };
    const done = first
      ? first.done.then((twin) =>
          inTurn(twin.at === finding.at ? { ...finding, placed: twin.file, plausible: true } : { ...finding, twin }),
        )
      : inTurn(finding);
    if (first) first.paths.push(path);
    else firsts.set(id, { paths, done });
    return done.then(({ file }) => file, stop);
  });
  const files = await Promise.all(results);
  context.signal.removeEventListener("abort", cancel);
  control.signal.throwIfAborted();
  return files.filter((file) => file !== undefined);
}
