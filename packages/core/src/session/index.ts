// A pull that other threads and processes can join.

export { JoinedSession } from "./joined-session.ts";
export { OwnSession } from "./own-session.ts";
export { COMPLETE_VARIABLE, SESSION_PROTOCOL_VERSION, SESSION_VARIABLE } from "./protocol.ts";
export { serveSession } from "./serve-session.ts";
export {
  type Completion,
  findCompletedPath,
  nextNotice,
  type ServedSession,
  type Session,
  type SessionNotice,
} from "./session.ts";
export { makeSocketPath, removeSocketPath } from "./socket-path.ts";
