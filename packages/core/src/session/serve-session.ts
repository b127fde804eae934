import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { toWeightliftError, WeightliftError } from "../model/index.ts";
import { onJsonLines, toJsonLine } from "../runtime/index.ts";
import type { SessionReply, SessionRequest } from "./protocol.ts";
import { SESSION_PROTOCOL_VERSION } from "./protocol.ts";
import type { ServedSession } from "./session.ts";

/** An order may name thousands of files. */
const MAX_REQUEST_BYTES = 4 * 1024 * 1024;

/**
 * Lets other processes join a session through a socket at `path`, and calls `onJoin` for each client. The returned
 * function stops the server.
 */
export async function serveSession(session: ServedSession, path: string, onJoin?: () => void): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    onJoin?.();
    // An error on one client's socket must not affect the session or the other clients.
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    const onRequest = (request: SessionRequest | null): void => {
      reply(session, request, socket)
        .catch((error): SessionReply => ({ error: toWeightliftError(error).toJSON() }))
        .then((message) => message && socket.end(toJsonLine(message)));
    };
    onJsonLines(socket, onRequest, MAX_REQUEST_BYTES);
  });
  await once(server.listen({ path }), "listening");
  // Running out of file descriptors must fail one client, and not crash this process.
  server.on("error", () => {});
  return () => {
    server.close();
    // The delay lets replies that have just become ready be written before the sockets close.
    setImmediate(() => {
      for (const socket of sockets) socket.unref().destroySoon();
    });
  };
}

async function reply(
  session: ServedSession,
  request: SessionRequest | null,
  socket: Socket,
): Promise<SessionReply | undefined> {
  if (request?.version === SESSION_PROTOCOL_VERSION) {
    if (request.ask === "complete") return { completion: await session.complete() };
    if (request.ask === "file" && typeof request.path === "string") {
      return { path: await session.waitFor(request.path) };
    }
    if (request.ask === "files") return session.files();
    if (request.ask === "order" && Array.isArray(request.paths)) {
      session.order(request.paths.filter((path) => typeof path === "string"));
      return {};
    }
    if (request.ask === "watch") {
      const unwatch = session.watch((notice) => {
        // `loaded` is not sent, so that the settings stay in this process. A watcher that is not reading misses
        // events, but never the outcome.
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
