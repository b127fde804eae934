import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

let collect: (() => void) | undefined;

/** V8 grows its space for new objects to 32 MiB during a burst of jobs, and is slow to give that back. */
export function keepHeapSmall(): void {
  const stopGrowth = (): void => setFlagsFromString("--semi-space-growth-factor=1");
  stopGrowth();
  // V8 puts the factor back to 2 whenever it sets up the heap of a thread.
  process.on("worker", (thread) => thread.once("online", stopGrowth));
}

/** Gives back the heap that a burst of jobs has grown, which an idle process would keep for minutes. */
export function trimMemory(): void {
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  setFlagsFromString("--compact-on-every-full-gc");
  // The first collection finds out how empty each page is, and the second moves what is left together.
  collect?.();
  collect?.();
  setFlagsFromString("--no-compact-on-every-full-gc");
}
