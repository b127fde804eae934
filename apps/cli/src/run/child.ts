import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import { messageOf, systemCode, WeightliftError } from "@weightlift/core/error";

/** The user's command, as a process. */
export class Child {
  /** Its exit status as a shell would give it: 128 + n after signal n, and 127 or 126 with `error`. */
  readonly ended: Promise<{ status: number; error?: WeightliftError }>;
  #process?: ChildProcess;

  constructor([program = "", ...args]: string[], env: NodeJS.ProcessEnv) {
    // Node makes a pipe non-blocking when it first uses it, which would break the command's writes to that same
    // pipe. Starting a process makes it blocking again, so the first use must come before.
    void [process.stdout, process.stderr];
    this.ended = new Promise<{ status: number }>((resolve, reject) => {
      this.#process = spawn(program, args, { env, stdio: "inherit" })
        .on("error", (error) => this.pid === undefined && reject(error))
        .on("exit", (code, signal) => resolve({ status: signal ? statusAfter(signal) : (code ?? 1) }));
    }).catch((error) => cannotRun(program, error));
  }

  get pid(): number | undefined {
    return this.#process?.pid;
  }

  signal(name: NodeJS.Signals): void {
    if (this.pid !== undefined) this.#process?.kill(name);
  }
}

export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

function cannotRun(program: string, cause: unknown): { status: number; error: WeightliftError } {
  const missing = systemCode(cause) === "ENOENT";
  const reason = missing ? "there is no such command" : messageOf(cause);
  const hint = missing
    ? "Check PATH. No shell reads the command; for one, write -- sh -c '...'."
    : "Check that it is a program which this user may execute.";
  const error = new WeightliftError("INVALID_INPUT", `Cannot run ${program}: ${reason}.`, { hint, cause });
  return { status: missing ? 127 : 126, error };
}
