import { execFileSync, spawnSync } from "node:child_process";
import { unable } from "../../support/tools.ts";
import type { Stage } from "./stage.ts";

/** For `describe.skipIf`. */
export function cannotMount(tests: string): boolean {
  return unable(spawnSync("unshare", ["-m", "true"]).status !== 0, "this user may not mount", tests);
}

/** A file system of this many MiB. */
export function smallDisk(stage: Stage, size: number) {
  const path = stage.folder();
  execFileSync("mount", ["-t", "tmpfs", "-o", `size=${size}m`, "tmpfs", path]);
  stage.defer(() => void execFileSync("umount", ["--lazy", path]));
  return { path, remount: (options: string) => void execFileSync("mount", ["-o", `remount,${options}`, path]) };
}
