import { once } from "node:events";
import { connect, createServer, type Server } from "node:net";

// Below the ports that the system hands out to connections and to `listen(0)`.
const FIRST_PORT = 20_000;
const PAIRS = 6000;
let pair = (process.pid * 97) % PAIRS;

function listenOn(port: number): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).listen(port, "127.0.0.1");
  return once(server, "listening").then(
    () => server.unref(),
    () => undefined,
  );
}

/**
 * A port that no other test gets while this process lives, so that a server may bind it late, or stop and start
 * again. The claim is a listener on the port after it.
 */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < PAIRS; tries++) {
    const port = FIRST_PORT + 2 * (pair++ % PAIRS);
    const claim = await listenOn(port + 1);
    const probe = claim && (await listenOn(port));
    if (probe) return once(probe.close(), "close").then(() => port);
    claim?.close();
  }
  throw new Error("No loopback port is free.");
}

export function accepts(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
