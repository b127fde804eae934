import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { accepts, freePort } from "../ports.ts";
import { ROOT } from "../tools.ts";

/** Loads a vendor's SDK, with which tests upload as users do. */
export const requireSdk = createRequire(join(ROOT, "packages/core/package.json"));

export interface Server {
  url: string;
  stop(): Promise<void>;
}

/** Runs a server on a free loopback port, with a folder of its own, and resolves once it listens. */
export async function startServer(command: (port: number, folder: string) => string[]): Promise<Server> {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "weightlift-store-"))];
  const [program, ...args] = command(port, folder);
  const env = { PATH: process.env.PATH, HOME: folder, AWS_EC2_METADATA_DISABLED: "true" };
  const child = spawn(program, args, { cwd: folder, env, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-2000);
  });
  const ended = once(child, "close");
  while (!(await accepts(port))) {
    if (child.exitCode !== null || child.signalCode) throw new Error(`${program} did not start:\n${log}`);
    await sleep(50);
  }
  return {
    url: `http://127.0.0.1:${port}`,
    async stop() {
      child.kill("SIGKILL");
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
