// Answers the Python modules of `run --truss`. A module writes one `Call` as a line of JSON, and reads one line back
// once the files are in place: an empty object, or one with an `error`.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { toWeightliftError } from "@weightlift/core";
import { onJsonLines, toJsonLine } from "@weightlift/core/runtime";

const MAX_CALL_BYTES = 1024 * 1024;

/** The arguments of `lazy_data_resolve`, with absolute paths. */
export interface ResolveArguments {
  downloadDir: string;
  /** Further entries of `model_cache`, and the folder that their volumes go into. */
  more?: { models: object[]; modelPath: string };
}

export type Call =
  /** Truss's server is about to import the model. */
  { call: "start" } | ({ call: "resolve" } & ResolveArguments);

/** Listens on a socket at `path`. The returned function stops the server. */
export async function serveCalls(path: string, answer: (call: Call) => Promise<void>): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    // A caller that goes away must not affect the run.
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    const onCall = (call: Call): void => {
      answer(call).then(
        () => socket.end(toJsonLine({})),
        (error) => socket.end(toJsonLine({ error: toWeightliftError(error).toJSON() })),
      );
    };
    onJsonLines(socket, onCall, MAX_CALL_BYTES);
  });
  await once(server.listen({ path }), "listening");
  server.on("error", () => {});
  return () => {
    server.close();
    // A child of the command may outlive it, and is still sent the error that has just become ready.
    setImmediate(() => {
      for (const socket of sockets) socket.unref().destroySoon();
    });
  };
}
