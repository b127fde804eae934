import { spawn } from "node:child_process";
import { constants } from "node:os";
import { messageOf, systemCode, WeightliftError } from "@weightlift/core/model/error";
import { takeExitStatus } from "./exit-status.ts";
import { isPresent } from "./search-path.ts";

/** The user's command, as a process. */
export class Child {
  /** Its exit status as a shell would give it: 128 + n after signal n, and 127 or 126 with `error`. */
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

  /** Until it has been reaped, after which the number may be another process's. */
  get pid(): number | undefined {
    return this.#pid;
  }

  signal(name: NodeJS.Signals): void {
    try {
      if (this.#pid !== undefined) process.kill(this.#pid, name);
    } catch {
      // It has become another user's.
    }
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
