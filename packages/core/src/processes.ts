import { type ChildProcess, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { host } from "./executable/host.ts";

/**
 * Starts the program `NAME.entry.ts`, with a channel for messages. It shares no stream with us, does not keep us
 * alive, and may outlive us. It takes none of the host's flags, and does not spend its start on reading certificates.
 */
export function startProcess(name: string): ChildProcess {
  const { NODE_OPTIONS: _flags, NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
  const argv0 = host.weightliftExecutable?.processName(name);
  const child = spawn(process.execPath, argv0 ? [] : [fileURLToPath(new URL(`./${name}.js`, import.meta.url))], {
    argv0,
    cwd: "/",
    env: { ...env, UV_THREADPOOL_SIZE: "16" },
    detached: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  child.unref();
  child.channel?.unref();
  return child;
}
