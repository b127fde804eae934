import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

let collect: ((options: object) => void) | undefined;

/** Has V8 give back the heap that a burst of jobs has grown, which it would otherwise keep for minutes. */
export function trimMemory(): void {
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc");
  }
  collect?.({ type: "major", execution: "sync", flavor: "last-resort" });
}
