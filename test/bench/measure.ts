import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { install } from "./install.ts";
import type { Command, Figures } from "./scenario.ts";

const groups = new Set<number>();

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // It has ended by itself.
  }
}

process.on("exit", () => groups.forEach(killGroup));

/** Runs one process under GNU time, with its home and logs in `folder`. Gives nothing if it had to be stopped. */
export async function measure(
  { argv, env, under = [] }: Command,
  folder: string,
  cutoffSeconds: number,
): Promise<{ figures: Figures; stdout: string } | undefined> {
  const [home, usage, stdout, stderr] = ["home", "usage", "stdout", "stderr"].map((name) => join(folder, name));
  mkdirSync(home);
  const [program, ...args] = [...under, await install.time(), "-f", "%e %U %S %M", "-o", usage, ...argv];
  const logs = [stdout, stderr].map((path) => openSync(path, "w"));
  const isolation = {
    PATH: process.env.PATH,
    HOME: home,
    HF_ENDPOINT: "http://127.0.0.1:1",
    HF_HUB_DISABLE_TELEMETRY: "1",
    HF_HUB_DISABLE_UPDATE_CHECK: "1",
    HF_XET_TELEMETRY_ENABLED: "0",
    AWS_EC2_METADATA_DISABLED: "true",
    METADATA_SERVER_DETECTION: "none",
  };
  const child = spawn(program, args, {
    cwd: home,
    env: { ...isolation, ...env },
    stdio: ["ignore", ...logs],
    detached: true,
  });
  // After `spawn`, because forking this large process is no part of the child's time.
  const started = performance.now();
  const { pid } = child;
  if (pid) groups.add(pid);
  let stopped = false;
  const timer = setTimeout(() => {
    stopped = true;
    if (pid) killGroup(pid);
  }, cutoffSeconds * 1000);
  try {
    const [code, signal] = await once(child, "exit");
    const seconds = (performance.now() - started) / 1000;
    if (stopped) return undefined;
    if (code !== 0) {
      const said = readFileSync(stderr, "utf8").trim() || readFileSync(stdout, "utf8").trim();
      throw new Error(`exit ${code ?? signal}: ${said.slice(-1500)}`);
    }
    // GNU time counts in hundredths, too coarse for a warm start, so its clock serves only to leave `under` out.
    const [elapsed, user, system, peakKiB] = readFileSync(usage, "utf8").trim().split(" ").map(Number);
    return {
      figures: {
        seconds: under.length ? elapsed : seconds,
        cpuSeconds: user + system,
        userSeconds: user,
        peakMiB: peakKiB / 1024,
      },
      stdout: readFileSync(stdout, "utf8"),
    };
  } finally {
    clearTimeout(timer);
    if (pid) groups.delete(pid);
    logs.forEach(closeSync);
  }
}
