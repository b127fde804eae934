// `weightlift run --serve SOCKET` is how the Python client drives a download. The input comes as one line of JSON on
// standard input, and questions through the socket. The completion also goes to standard output, so the process can
// end, and give all its memory back, once nothing is left to do or hold.
import type { JobInput } from "@weightlift/core/declare/job-input";
import { WeightliftError } from "@weightlift/core/model/error";
import { readJsonLines } from "@weightlift/core/runtime/message-lines";
import { OwnSession } from "@weightlift/core/session/own-session";
import { PROTOCOL_VERSION } from "@weightlift/core/session/protocol";
import { serveSession } from "@weightlift/core/session/serve-session";
import { removeSocketPath } from "@weightlift/core/session/socket-path";
import { printJson } from "../output/print.ts";
import { untilInterrupted } from "../signals.ts";

const CHECK_PARENT_EVERY_MS = 250;

interface Order {
  version: number;
  input: JobInput;
  /** When the caller asked, in milliseconds since the epoch. */
  startedAt: number;
}

export async function serveParent(socket: string): Promise<void> {
  const orphaned = untilOrphaned();
  try {
    const order = await Promise.race([
      new Promise<Order>((resolve) => readJsonLines(process.stdin, resolve)),
      orphaned,
    ]);
    if (order) await untilInterrupted((signal) => serve(order, socket, orphaned, signal));
  } finally {
    removeSocketPath(socket);
    process.stdin.destroy();
  }
}

async function serve(order: Order, socket: string, orphaned: Promise<undefined>, signal: AbortSignal): Promise<void> {
  if (order.version !== PROTOCOL_VERSION) {
    throw new WeightliftError("INVALID_INPUT", "The Python client and the weightlift command do not match.", {
      hint: "Install the same version of both.",
    });
  }
  const session = new OwnSession(order.input, { retry: true, startedAt: order.startedAt });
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

/** The end of standard input tells at once, unless a fork of the parent still holds the pipe. */
function untilOrphaned(): Promise<undefined> {
  const parent = process.ppid;
  return new Promise((resolve) => {
    process.stdin.on("error", () => {}).on("close", () => resolve(undefined));
    setInterval(() => process.ppid !== parent && resolve(undefined), CHECK_PARENT_EVERY_MS).unref();
  });
}
