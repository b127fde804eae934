import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./files.ts";
import { ROOT } from "./tools.ts";

export const CLI = join(ROOT, "dist", "weightlift.js");

export type Env = Record<string, string | undefined>;

/** An environment with an empty home, none of this machine's credentials or proxies, and no way to a real service. */
export function cleanEnv(env: Env = {}): Env {
  return {
    PATH: process.env.PATH,
    HOME: env.HOME ?? scratch(),
    HF_ENDPOINT: "http://127.0.0.1:1",
    AWS_EC2_METADATA_DISABLED: "true",
    METADATA_SERVER_DETECTION: "none",
    WEIGHTLIFT_TRANSPORT: process.env.WEIGHTLIFT_TRANSPORT,
    ...env,
  };
}

/**
 * With these variables the CLI never gives up on an API call for its silence, so a test may count such calls. Requests
 * for a file's bytes are still made again after a stall.
 */
export const PATIENT: Env = { NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, "test/support/patient.cjs"))}` };

/** Whether a retry's message blames silence, which a loaded machine can cause at any moment. */
export function isStall(message: string): boolean {
  return /no answer within|stalled for/.test(message);
}

export interface Options {
  env?: Env;
  cwd?: string;
  /** A command that runs ours, such as `["unshare", "-pf"]`. */
  under?: string[];
}

export interface Result {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
  /** The lines of standard output, parsed. For runs with `--json`. */
  readonly events: ReturnType<typeof JSON.parse>[];
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  result: Promise<Result>;
  /** Resolves once standard output or error has matched, and rejects if the process ends first. */
  printed(pattern: RegExp): Promise<RegExpExecArray>;
}

/** Starts any program in a clean environment. It is killed when the test ends. */
export function startProcess(command: string[], { env, cwd = scratch(), under = [] }: Options = {}): Running {
  const [program, ...args] = [...under, ...command];
  const child = spawn(program, args, { env: cleanEnv(env), cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  // A process may end without reading its input.
  child.stdin?.on("error", () => {});
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (chunk) => {
      text[name] += chunk;
      child.emit("printed");
    });
  }
  const result = new Promise<Result>((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) =>
      resolve({
        code,
        signal,
        ...text,
        get events() {
          return text.stdout.split("\n").flatMap((line) => (line.startsWith("{") ? [JSON.parse(line)] : []));
        },
      }),
    );
  });
  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(text.stdout) ?? pattern.exec(text.stderr);
        if (!match) return;
        child.off("printed", look);
        resolve(match);
      };
      child.on("printed", look);
      look();
      result.then(() => reject(new Error(`Ended without printing ${pattern}:\n${text.stdout}${text.stderr}`)), reject);
    });
  return { child, result, printed };
}

/** Starts the built CLI. */
export function startWeightlift(args: string[], options?: Options): Running {
  return startProcess([process.execPath, CLI, ...args], options);
}

/** Runs the built CLI to its end. */
export function weightlift(args: string[], options?: Options): Promise<Result> {
  return startWeightlift(args, options).result;
}
