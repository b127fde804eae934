import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { host } from "./executable/host.ts";
import { messageReader, toJsonLine } from "./message-lines.ts";

/** One of our programs, which hears and answers in lines of JSON; see `message-lines.ts`. */
export interface Peer {
  /** Resolves once the message has left this process, or cannot. */
  send(message: unknown): Promise<void>;
  listen<Message>(onMessage: (message: Message) => void, onEnd: (reason: string) => void): void;
  /** No more will be sent. */
  close(): void;
  kill(): void;
}

const early = new Map<string, Peer>();

/** Starts a program that the next `startProcess` will want, so that it boots while we still load. */
export function startEarly(name: string): void {
  early.set(name, startProcess(name));
}

/**
 * Starts the program `NAME.entry.ts`. It shares no stream with us, does not keep us alive, and may outlive us. It
 * takes none of the host's flags, and does not spend its start on reading certificates.
 */
export function startProcess(name: string): Peer {
  const started = early.get(name);
  early.delete(name);
  if (started) return started;
  const { NODE_OPTIONS: _flags, NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
  const argv0 = host.weightliftExecutable?.processName(name);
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
      output?.on("data", messageReader(onMessage));
      void ended.then(onEnd);
    },
    close() {
      input?.end();
      output?.destroy();
    },
    kill: () => void child.kill("SIGKILL"),
  };
}
