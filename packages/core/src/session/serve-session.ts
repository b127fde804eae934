import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { toWeightliftError, WeightliftError } from "../model/error.ts";
import { readJsonLines, toJsonLine } from "../runtime/message-lines.ts";
import { PROTOCOL_VERSION, type Reply, type Request } from "./protocol.ts";
import type { Session } from "./session.ts";

const MAX_REQUEST_BYTES = 64 * 1024;

/**
 * Lets other processes join a session through a socket at `path`. `onJoin` hears of each client. The
 * returned function ends the service.
 */
export async function serveSession(session: Session, path: string, onJoin?: () => void): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    onJoin?.();
    // A client that goes away concerns nobody else.
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    const answer = (request: Request | null): void => {
      reply(session, request, socket)
        .catch((error): Reply => ({ error: toWeightliftError(error).toJSON() }))
        .then((message) => message && socket.end(toJsonLine(message)));
    };
    readJsonLines(socket, answer, MAX_REQUEST_BYTES);
  });
  await once(server.listen({ path }), "listening");
  // Running out of descriptors fails one client, not the host.
  server.on("error", () => {});
  return () => {
    server.close();
    // Answers that have just been settled go out first.
    setImmediate(() => {
      for (const socket of sockets) socket.unref().destroySoon();
    });
  };
}

async function reply(session: Session, request: Request | null, socket: Socket): Promise<Reply | undefined> {
  if (request?.version === PROTOCOL_VERSION) {
    if (request.ask === "complete") return { completion: await session.complete() };
    if (request.ask === "file" && typeof request.path === "string") {
      return { path: await session.waitFor(request.path) };
    }
    if (request.ask === "watch") {
      const unwatch = session.watch((notice) => {
        // Settings stay in this process. A watcher that is not reading misses events, but never the outcome.
        const isOutcome = notice.event === "complete" || notice.event === "failed";
        if (isOutcome || (notice.event !== "loaded" && !socket.writableNeedDrain)) socket.write(toJsonLine(notice));
      });
      socket.on("close", unwatch);
      return undefined;
    }
  }
  throw new WeightliftError("INVALID_INPUT", "The running download did not understand this request.", {
    hint: "Use the same version of weightlift for the command and for the client.",
  });
}
