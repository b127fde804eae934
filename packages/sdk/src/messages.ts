// What a resolver and its thread tell each other.
import type { MessagePort } from "node:worker_threads";
import type { JobInput } from "@weightlift/core/declare/job-input";
import type { ErrorData } from "@weightlift/core/model/error";
import type { Question, Reply } from "@weightlift/core/session/protocol";
import type { Notice } from "@weightlift/core/session/session";

/** A download of its own, which others may join at `serve`. */
export type OwnTask = { input: JobInput; startedAt: number; cwd: string; serve?: string };

/** That, or the socket of one to join. */
export type Task = OwnTask | { join: string };

export interface ThreadData {
  task: Task;
  port: MessagePort;
  /** One shared counter, which the thread raises after each message to wake a blocked caller. */
  bell: Int32Array;
}

export type Ask = Exclude<Question, { ask: "watch" }> | { ask: "close" };

export type ToThread = Ask & { id: number };

export type Answer = Reply | { closed: true };

export type FromThread =
  | Notice
  | { event: "answer"; id: number; answer: Answer }
  /** Somebody has joined, and from now on answers for waiting. */
  | { event: "joined" }
  /** The thread is ending. A blocked caller cannot see its `exit` event. */
  | { event: "gone"; error: ErrorData };
