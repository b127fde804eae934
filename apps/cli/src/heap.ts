import type { PullEvent } from "@weightlift/core";

const MANY_FILES = 2000;

let plannedFiles = 0;

/**
 * V8 lets its heap grow to four times what is in use before it collects it, which for many files is most of our memory.
 * The limit is tightened only then, because V8 refuses the bundle's compiled code once one of its flags has changed.
 */
export function boundHeapForManyFiles(event: PullEvent): void {
  if (event.event !== "plan") return;
  plannedFiles += event.files;
  if (plannedFiles >= MANY_FILES) process.getBuiltinModule("node:v8").setFlagsFromString("--heap-growing-percent=25");
}
