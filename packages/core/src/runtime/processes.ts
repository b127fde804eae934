import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { executableHost } from "./executable/host.ts";
import { jsonLineReader, toJsonLine } from "./message-lines.ts";

/** A child process that runs one of our programs. It exchanges lines of JSON with us; see `message-lines.ts`. */
export interface HelperProcess {
  /** Resolves once the message has left this process, or has failed to. */
  send(message: unknown): Promise<void>;
  listen<Message>(onMessage: (message: Message) => void, onEnd: (reason: string) => void): void;
  /** Closes both pipes, which tells the child that no more messages will come. */
  close(): void;
  kill(): void;
}

const startedEarly = new Map<string, HelperProcess>();

/** Starts a program, and keeps it for the next `startProcess` of that name. */
export function startAhead(name: string): void {
  startedEarly.set(name, startProcess(name));
}

/**
 * Starts the program `NAME.entry.ts`. It shares no stream with this process, does not keep it alive, and may outlive
 * it. It gets none of this process's Node flags, and no extra certificates, which would slow its start.
 */
export function startProcess(name: string): HelperProcess {
  const started = startedEarly.get(name);
  startedEarly.delete(name);
  if (started) return started;
  const { NODE_OPTIONS: _flags, NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
  const argv0 = executableHost.weightliftExecutable?.processName(name);
  const child = spawn(process.execPath, argv0 ? [] : [fileURLToPath(new URL(`./${name}.js`, import.meta.url))], {
    argv0,
    cwd: "/",
    env: { ...env, UV_THREADPOOL_SIZE: "16" },
    detached: true,
    stdio: ["pipe", "pipe", "ignore"],
  });
  // A process that could not be started for want of file descriptors has no streams.
  const [input, output] = [child.stdin, child.stdout] as (Socket | undefined)[];
  const ended = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(error.message));
    output?.on("close", () => resolve("its process has ended"));
  });
  child.unref();
  for (const stream of [input, output]) stream?.on("error", () => {}).unref();
  return {
    send: (message) => new Promise((done) => (input ? input.write(toJsonLine(message), () => done()) : done())),
    listen(onMessage, onEnd) {
      output?.on("data", jsonLineReader(onMessage));
      void ended.then(onEnd);
    },
    close() {
      input?.end();
      output?.destroy();
    },
    kill: () => void child.kill("SIGKILL"),
  };
}
