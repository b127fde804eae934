// Keeps a resolver's session. The host's thread may be blocked, so this one watches the engine and answers for it.
import { workerData } from "node:worker_threads";
import { messageOf, toWeightliftError, WeightliftError } from "@weightlift/core/model/error";
import { JoinedSession } from "@weightlift/core/session/joined-session";
import { OwnSession } from "@weightlift/core/session/own-session";
import { serveSession } from "@weightlift/core/session/serve-session";
import type { Session } from "@weightlift/core/session/session";
import type { Answer, FromThread, ThreadData, ToThread } from "./messages.ts";

const { task, port, bell }: ThreadData = workerData;

function send(message: FromThread): void {
  port.postMessage(message);
  Atomics.add(bell, 0, 1);
  Atomics.notify(bell, 0);
}

function giveUp(cause: unknown): void {
  const error = new WeightliftError("UNAVAILABLE", `The resolver's thread failed: ${messageOf(cause)}.`);
  send({ event: "gone", error: error.toJSON() });
  process.exit();
}

process.on("uncaughtException", giveUp);

const session: Session =
  "join" in task
    ? new JoinedSession(task.join)
    : new OwnSession(task.input, { retry: true, startedAt: task.startedAt, cwd: task.cwd });

async function answer(message: ToThread): Promise<Answer> {
  if (message.ask === "complete") return { completion: await session.complete() };
  if (message.ask === "file") return { path: await session.waitFor(message.path) };
  await session.close();
  return { closed: true };
}

session.watch(send);
port.on("message", (message: ToThread) => {
  answer(message)
    .catch((error): Answer => ({ error: toWeightliftError(error).toJSON() }))
    .then((answer) => send({ event: "answer", id: message.id, answer }));
});
if ("input" in task && task.serve) serveSession(session, task.serve, () => send({ event: "joined" })).catch(giveUp);
