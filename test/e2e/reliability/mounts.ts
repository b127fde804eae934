import { spawnSync } from "node:child_process";
import { unable } from "../../support/tools.ts";
import { execute, type Stage } from "./stage.ts";

/** For `describe.skipIf`. */
export function cannotMount(tests: string): boolean {
  return unable(spawnSync("unshare", ["-m", "true"]).status !== 0, "this user may not mount", tests);
}

/** A file system of this many MiB. */
export async function smallDisk(stage: Stage, size: number) {
  const path = stage.folder();
  await execute("mount", "-t", "tmpfs", "-o", `size=${size}m`, "tmpfs", path);
  stage.defer(() => execute("umount", "--lazy", path));
  return { path, remount: (options: string) => execute("mount", "-o", `remount,${options}`, path) };
}
