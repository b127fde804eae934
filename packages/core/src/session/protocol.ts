// The protocol by which other processes join a session. A client connects to the session's Unix socket and writes one
// `SessionRequest` as a line of JSON. It gets back one `SessionReply`, or for `watch` one `SessionNotice` on each line.
// The Python client uses this protocol too, and may be of another release.
import type { ErrorData } from "../model/index.ts";
import type { FileList } from "../pull/index.ts";
import type { Completion } from "./session.ts";

export const SESSION_PROTOCOL_VERSION = 1;

/** The environment variable that holds the socket's path. */
export const SESSION_VARIABLE = "WEIGHTLIFT_SESSION";

/**
 * Holds the same path if the download ended before the command began. The plugin for engines then asks nothing, so the
 * command may change to a user who cannot open the socket.
 */
export const COMPLETE_VARIABLE = "_WEIGHTLIFT_COMPLETE";

/** A session that does not know a question answers with `INVALID_INPUT`. */
export type SessionQuery =
  | { ask: "complete" }
  | { ask: "file"; path: string }
  | { ask: "watch" }
  /** Answers with a `FileList`, once the files of every model are known. */
  | { ask: "files" }
  /** Has these files fetched one after another, behind only those that are waited for. It answers at once. */
  | { ask: "order"; paths: string[] };

export type SessionRequest = SessionQuery & { version: number };

export type SessionReply =
  { completion: Completion } | { path: string } | FileList | Record<never, never> | { error: ErrorData };
