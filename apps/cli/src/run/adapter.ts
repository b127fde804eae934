import type { Emit } from "@weightlift/core";
import type { Session } from "@weightlift/core/session";

/** What a run adds so that one kind of command waits for the download without being changed. */
export interface CommandAdapter {
  /** How long the command has, after a failed download, to exit by itself. */
  terminateAfterMs: number;
  /** Whether the command has waited for any file through the adapter. */
  joined: boolean;
  /** May change the command's environment. It is called once the input has been checked. */
  prepare(env: NodeJS.ProcessEnv): Promise<void>;
  close(): Promise<void>;
}

/** It is called before the session has sent any event. */
export type OpenAdapter = (session: Session, emit: Emit) => CommandAdapter;
