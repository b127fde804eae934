import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmdirSync } from "node:fs";
import { machine, tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { debianTools, lacks, unable } from "./tools.ts";

/** For `describe.skipIf`. */
export function cannotMount(tests: string): boolean {
  const able = process.getuid?.() === 0 && existsSync("/dev/fuse");
  return unable(!able, "mounting needs root and /dev/fuse", tests) || lacks("apt-get", tests);
}

function mountPoint(): string {
  const path = mkdtempSync(join(tmpdir(), "weightlift-mount-"));
  onTestFinished(() => {
    spawnSync("umount", ["--lazy", "--no-canonicalize", path]);
    rmdirSync(path);
  });
  return path;
}

/** Shows `folder` through a real FUSE mount until the test ends. `flags` are bindfs's, such as `--read-rate=1M`. */
export async function mountVolume(folder: string, flags: string[] = []) {
  const root = await debianTools("bindfs", ["bindfs", "libfuse2"]);
  const libraries = ["lib", "usr/lib"].map((lib) => join(root, lib, `${machine()}-linux-gnu`)).join(":");
  const path = mountPoint();
  // Otherwise the kernel goes on answering from memory for a second after a hang.
  const forgetful = ["-o", "attr_timeout=0,entry_timeout=0"];
  const server = spawn(join(root, "usr/bin/bindfs"), ["-f", "--no-allow-other", ...forgetful, ...flags, folder, path], {
    env: { LD_LIBRARY_PATH: libraries },
    stdio: ["ignore", "ignore", "inherit"],
  });
  onTestFinished(async () => {
    if (server.exitCode === null) await new Promise((resolve) => server.on("exit", resolve).kill("SIGKILL"));
  });
  await vi.waitUntil(() => readFileSync("/proc/mounts", "utf8").includes(path), { timeout: 90_000 });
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
