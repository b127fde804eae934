import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import { messageOf, systemCode, WeightliftError } from "@weightlift/core/error";
import { isPresent } from "./search-path.ts";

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
    }).catch((error) => cannotRun(program, env, error));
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
