// How a session is joined. A client connects to its Unix socket and writes one `Request` as a line of JSON. The
// answer is one `Reply`, or for `watch` a `Notice` a line. The Python client speaks this too.
import type { ErrorData } from "../model/error.ts";
import type { Completion } from "./session.ts";

export const PROTOCOL_VERSION = 1;

/** The variable that holds the socket's path. */
export const SESSION_VARIABLE = "WEIGHTLIFT_SESSION";

export type Question = { ask: "complete" } | { ask: "file"; path: string } | { ask: "watch" };

export type Request = Question & { version: number };

export type Reply = { completion: Completion } | { path: string } | { error: ErrorData };
