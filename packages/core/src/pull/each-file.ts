import { setMaxListeners } from "node:events";
import type { Lease } from "../disk/lease.ts";
import type { PlacedFile } from "../disk/record.ts";
import type { Priority } from "../model/priority.ts";
import { RANKS } from "../model/priority.ts";
import type { ModelContext } from "./context.ts";
import type { Finding } from "./survey.ts";

const CHECK_LEASE_EVERY_MS = 1000;

type Work = (finding: Finding, priority: Priority, scope: ModelContext) => Promise<{ at: string; file: PlacedFile }>;

/** Runs `work` for each file in its turn. After a failure it stops the others, and waits until they have. */
export async function eachFile(
  findings: Finding[],
  lease: Lease,
  context: ModelContext,
  work: Work,
): Promise<PlacedFile[]> {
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
  // Whoever has taken the lease is fetching the same bytes.
  const watch = setInterval(() => {
    try {
      lease.check();
    } catch (error) {
      stop(error);
    }
  }, CHECK_LEASE_EVERY_MS);

  // Files with the same content are fetched once: the others wait for the first, and are as urgent for it.
  const firsts = new Map<string | undefined, { paths: string[]; done: ReturnType<Work> }>();
  const results = findings.map((finding) => {
    const { id, path, size = 0 } = finding.file;
    const first = id === undefined ? undefined : firsts.get(id);
    const paths = [path];
    const priority: Priority = {
      size,
      get rank() {
        return paths.some((each) => context.announcer.isWanted(each)) ? RANKS.wanted : context.rank();
      },
    };
    const inTurn = (found: Finding): ReturnType<Work> => {
      const enter = (): ReturnType<Work> =>
        engine.fileSlots.run(priority, scope.signal, () => work(found, priority, scope));
      return found.plausible || found.twin || !scope.tiers
        ? enter()
        : scope.tiers.inTurn(found.file, priority, scope, enter);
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
  clearInterval(watch);
  context.signal.removeEventListener("abort", cancel);
  control.signal.throwIfAborted();
  return files.filter((file) => file !== undefined);
}
