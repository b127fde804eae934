// The thread that runs a resolver's session. The program's own thread may be blocked, so this one watches the
// download's thread, and replies to calls even if that thread dies.
import { workerData } from "node:worker_threads";
import { messageOf, WeightliftError } from "@weightlift/core";
import { rpcServer } from "@weightlift/core/runtime";
import type { Session } from "@weightlift/core/session";
import { JoinedSession, OwnSession, serveSession } from "@weightlift/core/session";
import type { ThreadData, ThreadMessage } from "./channel.ts";

const { task, port, messageCount }: ThreadData = workerData;

function send(message: ThreadMessage): void {
  port.postMessage(message);
  Atomics.add(messageCount, 0, 1);
  Atomics.notify(messageCount, 0);
}

function crash(cause: unknown): void {
  const error = new WeightliftError("UNAVAILABLE", `The resolver's thread failed: ${messageOf(cause)}.`);
  send({ event: "crashed", error: error.toJSON() });
  process.exit();
}

process.on("uncaughtException", crash);

const session: Session =
  "join" in task
    ? new JoinedSession(task.join)
    : new OwnSession(task.input, { retry: true, startedAt: task.startedAt, cwd: task.cwd });

session.watch(send);
port.on("message", rpcServer(session, send));
if (session instanceof OwnSession && "input" in task && task.serve) {
  serveSession(session, task.serve, () => send({ event: "joined" })).catch(crash);
}
