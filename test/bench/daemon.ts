import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { callDaemon } from "../support/call-daemon.ts";
import type { Build } from "./build.ts";
import { MiB } from "./model.ts";
import type { Bench } from "./scenario.ts";

export interface BenchDaemon {
  address: string;
  /** Submits a job, and throws unless it is done in the end. */
  run(body: object): Promise<void>;
  residentMiB(): Promise<number>;
  /** Ends it and removes its store. */
  stop(): Promise<void>;
}

/** A daemon with an empty store, until it is stopped or the scenario ends. */
export async function startDaemon(bench: Bench, build: Build, env: object, flags: string[] = []): Promise<BenchDaemon> {
  const folder = mkdtempSync(join(bench.folder, "d"));
  const [program, ...args] = [...build.weightlift, "daemon", "--store", folder, ...flags];
  const child = spawn(program, args, { env: { HOME: folder, ...env }, stdio: ["ignore", "ignore", "pipe"] });
  const [closed, kill] = [once(child, "close"), () => child.kill("SIGKILL")];
  const stop = async () => {
    process.off("exit", kill);
    kill();
    await closed;
    rmSync(folder, { recursive: true, force: true });
  };
  process.on("exit", kill);
  bench.defer(stop);
  const address = await new Promise<string>((resolve, reject) => {
    let last = "";
    createInterface(child.stderr).on("line", (line) => {
      last = line;
      if (line.includes('"msg":"listening"')) resolve(JSON.parse(line).address);
    });
    closed.then(() => reject(new Error(`the daemon ended: ${last}`)));
  });
  return {
    address,
    stop,
    async run(body) {
      const { json } = await callDaemon(address, "POST", "/v1/jobs", { body });
      const { text } = await callDaemon(address, "GET", `/v1/jobs/${json.id}/events`);
      if (!text.includes("event: done")) throw new Error(`a job failed: ${text.slice(-500)}`);
    },
    async residentMiB() {
      const { text } = await callDaemon(address, "GET", "/metrics");
      return Number(/^weightlift_resident_memory_bytes (\d+)/m.exec(text)?.[1]) / MiB;
    },
  };
}
