import { type ChildProcess, spawn } from "node:child_process";
import { messageOf, systemCode, WeightliftError } from "@weightlift/core";
import { cFunction, WNOHANG } from "@weightlift/core/runtime";
import { statusAfter } from "../signals.ts";
import { isPresent } from "./search-path.ts";

/** SIGCHLD reports an exit at once. The timer is there to keep this process alive, which a signal handler does not. */
const POLL_EVERY_MS = 60_000;

/** The process that runs the user's command. */
export class Child {
  /** Resolves with the status that a shell would give: 128 + n after signal n, and 127 or 126 with an `error`. */
  readonly ended: Promise<{ status: number; error?: WeightliftError }>;
  #pid?: number;

  constructor([program = "", ...args]: string[], env: NodeJS.ProcessEnv, warn: (message: string) => void) {
    // Node makes a pipe non-blocking when it first uses it, which would break the command's writes to that same
    // pipe. Starting a process makes it blocking again, so the first use must come before.
    void [process.stdout, process.stderr];
    this.ended = new Promise<{ status: number }>((resolve, reject) => {
      const end = (status: number): void => {
        this.#pid = undefined;
        resolve({ status });
      };
      const child = spawn(program, args, { env, stdio: "inherit" })
        .on("error", reject)
        .on("exit", (code, signal) => end(signal ? statusAfter(signal) : (code ?? 1)));
      this.#pid = child.pid;
      try {
        if (child.pid !== undefined && process.platform === "linux") takeExitStatus(child, end);
      } catch (error) {
        warn(`If the command dies of a real-time signal, that will look like exit code 0: ${messageOf(error)}.`);
      }
    }).catch((error) => cannotRun(program, env, error));
  }

  /** This is undefined once the process has been reaped, since another process may then get the same number. */
  get pid(): number | undefined {
    return this.#pid;
  }

  signal(name: NodeJS.Signals): void {
    try {
      if (this.#pid !== undefined) process.kill(this.#pid, name);
    } catch {
      // The command has switched to another user, so this process may not signal it.
    }
  }
}

/**
 * Calls `onEnd` with the exit status that a shell would give. Node has no names for Linux's real-time signals, and
 * reports death by one as exit code 0, so this takes the process from Node and waits for it through the C library. The
 * process then emits no `exit`.
 *
 * Call it in the tick that started the process, before Node can have reaped it. If it throws, Node keeps the process.
 */
function takeExitStatus(child: ChildProcess, onEnd: (status: number) => void): void {
  const waitpid = cFunction("int waitpid(int, void *, int)");
  // Node waits only for processes whose handles are open. Closing one leaves its process running.
  (child as ChildProcess & { _handle: { close(): void } })._handle.close();
  const poll = (): void => {
    const word = new Int32Array(1);
    const found = waitpid(child.pid, word, WNOHANG);
    if (found === 0) return;
    clearInterval(timer);
    process.off("SIGCHLD", poll);
    onEnd(found === child.pid ? decodeWaitStatus(word[0] ?? 0) : 1);
  };
  const timer = setInterval(poll, POLL_EVERY_MS);
  process.on("SIGCHLD", poll);
  poll();
}

function decodeWaitStatus(word: number): number {
  const signal = word & 0x7f;
  return signal ? 128 + signal : (word >> 8) & 0xff;
}

function cannotRun(
  program: string,
  env: NodeJS.ProcessEnv,
  cause: unknown,
): { status: number; error: WeightliftError } {
  const missing = systemCode(cause) === "ENOENT";
  let reason = systemCode(cause) === "EACCES" ? "permission denied" : messageOf(cause);
  let hint = "Check that it is a program which this user may execute.";
  if (missing && isPresent(program, env.PATH)) {
    reason = "it is there, but its interpreter is not";
    hint = "Check a script's #! line, which must not end in CRLF, or that a program was built for this system.";
  } else if (missing) {
    reason = "there is no such command";
    hint = "Check PATH. No shell reads the command; for one, write -- sh -c '...'.";
  }
  const error = new WeightliftError("INVALID_INPUT", `Cannot run ${program}: ${reason}.`, { hint, cause });
  return { status: missing ? 127 : 126, error };
}
