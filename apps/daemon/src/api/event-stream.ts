import type { ServerResponse } from "node:http";
import { HEARTBEAT_MS, type JobEvent } from "@weightlift/core/daemon-client/protocol";

/** A reader that is this far behind misses events, apart from the last, rather than fill the daemon's memory. */
const MAX_UNREAD_BYTES = 256 * 1024;

/** Starts a reply of server-sent events, and gives the function that sends one. */
export function openEventStream(reply: ServerResponse, status: number): (event: JobEvent) => void {
  reply.writeHead(status, { "content-type": "text/event-stream", "cache-control": "no-store" });
  const keepsUp = (): boolean => reply.writableLength < MAX_UNREAD_BYTES;
  const heartbeat = setInterval(() => keepsUp() && reply.write(":\n\n"), HEARTBEAT_MS);
  reply.on("close", () => clearInterval(heartbeat));
  return (event) => {
    const last = event.event === "done" || event.event === "error";
    if (last) clearInterval(heartbeat);
    if (last || keepsUp()) reply.write(`event: ${event.event}\ndata: ${JSON.stringify(event)}\n\n`);
  };
}
