import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmdirSync } from "node:fs";
import { machine, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { debianTools, lacks, unable } from "./tools.ts";

const MOUNT_TIMEOUT_MS = 90_000;

/** Takes a step of the clean-up. The steps must be run in reverse order. */
type Defer = (cleanUp: () => void | Promise<void>) => void;

export function whyCannotMount(): string | undefined {
  return process.getuid?.() === 0 && existsSync("/dev/fuse") ? undefined : "mounting needs root and /dev/fuse";
}

/** For `describe.skipIf`. */
export function cannotMount(tests: string): boolean {
  const reason = whyCannotMount();
  return (reason !== undefined && unable(true, reason, tests)) || lacks("apt-get", tests);
}

function mountPoint(defer: Defer = onTestFinished): string {
  const path = mkdtempSync(join(tmpdir(), "weightlift-mount-"));
  defer(() => {
    spawnSync("umount", ["--lazy", "--no-canonicalize", path]);
    rmdirSync(path);
  });
  return path;
}

/**
 * Shows `folder` through a real FUSE mount until the test ends. `flags` are bindfs's, such as `--read-rate=1M`. Outside
 * a test, pass `defer`.
 */
export async function mountVolume(folder: string, flags: string[] = [], defer: Defer = onTestFinished) {
  const root = await debianTools("bindfs", ["bindfs", "libfuse2"]);
  const libraries = ["lib", "usr/lib"].map((lib) => join(root, lib, `${machine()}-linux-gnu`)).join(":");
  const path = mountPoint(defer);
  // Otherwise the kernel goes on answering from memory for a second after a hang.
  const forgetful = ["-o", "attr_timeout=0,entry_timeout=0"];
  const server = spawn(join(root, "usr/bin/bindfs"), ["-f", "--no-allow-other", ...forgetful, ...flags, folder, path], {
    env: { LD_LIBRARY_PATH: libraries },
    stdio: ["ignore", "ignore", "inherit"],
  });
  const running = () => server.exitCode === null && server.signalCode === null;
  defer(async () => {
    if (running()) await new Promise((resolve) => server.on("exit", resolve).kill("SIGKILL"));
  });
  const deadline = performance.now() + MOUNT_TIMEOUT_MS;
  while (!readFileSync("/proc/mounts", "utf8").includes(path)) {
    if (!running() || performance.now() > deadline) throw new Error(`bindfs did not mount ${folder}.`);
    await sleep(50);
  }
  /** From now on every call on the volume blocks. */
  const hang = () => void server.kill("SIGSTOP");
  return { path, hang };
}

/** An empty file system of this size, such as `1m`. */
export function mountSmallDisk(size: string): string {
  const path = mountPoint();
  execFileSync("mount", ["-t", "tmpfs", "-o", `size=${size}`, "tmpfs", path]);
  return path;
}
