// `weightlift run --serve SOCKET` is how the Python client drives a download. The input comes as one line of JSON on
// standard input, and queries through the socket. The completion also goes to standard output, so the process can
// end, and give all its memory back, once nothing is left to do or hold.
import type { JobInput } from "@weightlift/core";
import { WeightliftError } from "@weightlift/core";
import { onJsonLines } from "@weightlift/core/runtime";
import { OwnSession, removeSocketPath, SESSION_PROTOCOL_VERSION, serveSession } from "@weightlift/core/session";
import { printJson } from "../output/print.ts";
import { untilInterrupted } from "../signals.ts";

const CHECK_PARENT_EVERY_MS = 250;

interface StartRequest {
  version: number;
  input: JobInput;
  /** When the caller asked for the download, in milliseconds since the epoch. */
  startedAt: number;
}

export async function serveParent(socket: string): Promise<void> {
  const orphaned = untilOrphaned();
  try {
    const request = await Promise.race([
      new Promise<StartRequest>((resolve) => onJsonLines(process.stdin, resolve)),
      orphaned,
    ]);
    if (request) await untilInterrupted((signal) => serve(request, socket, orphaned, signal));
  } finally {
    removeSocketPath(socket);
    process.stdin.destroy();
  }
}

async function serve(
  request: StartRequest,
  socket: string,
  orphaned: Promise<undefined>,
  signal: AbortSignal,
): Promise<void> {
  if (request.version !== SESSION_PROTOCOL_VERSION) {
    throw new WeightliftError("INVALID_INPUT", "The Python client and the weightlift command do not match.", {
      hint: "Install the same version of both.",
    });
  }
  const session = new OwnSession(request.input, { retry: true, startedAt: request.startedAt });
  const finished = new Promise<void>((resolve) => {
    signal.addEventListener("abort", () => resolve());
    session.watch((notice) => {
      if (notice.event === "complete") printJson({ completion: notice.completion });
      if (notice.event === "idle" && !notice.holding) resolve();
    });
  });
  let stopServing = (): void => {};
  try {
    stopServing = await serveSession(session, socket);
    await Promise.race([finished, orphaned]);
  } finally {
    await session.close(signal.reason);
    stopServing();
  }
}

/**
 * Resolves when the parent has died. Standard input then closes at once, unless a fork of the parent still has the pipe
 * open, so the parent's process ID is polled too.
 */
function untilOrphaned(): Promise<undefined> {
  const parent = process.ppid;
  return new Promise((resolve) => {
    process.stdin.on("error", () => {}).on("close", () => resolve(undefined));
    setInterval(() => process.ppid !== parent && resolve(undefined), CHECK_PARENT_EVERY_MS).unref();
  });
}
