// Drives the built addon in this process, through the TypeScript that the product uses.
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { loadNativeAddon } from "../../packages/core/src/transfer/native/addon.ts";
import { NativeLoop } from "../../packages/core/src/transfer/native/native-loop.ts";
import { hasCargo } from "../../scripts/build/cargo.mjs";
import { scratch } from "../support/files.ts";
import { ROOT, unable } from "../support/tools.ts";

export const noAddon = unable(!hasCargo(), "cargo is missing or too old", "the tests of the addon");

export function testLoop(): NativeLoop {
  const loop = new NativeLoop(loadNativeAddon(join(ROOT, "dist")), {});
  onTestFinished(() => loop.stop());
  return loop;
}

export function openScratchFile() {
  const path = join(scratch(), "file");
  const fd = openSync(path, "w+");
  onTestFinished(() => closeSync(fd));
  return { fd, path, read: () => readFileSync(path) };
}

/** A TCP server that calls `answer` for each request, with its text. */
export async function rawServer(answer: (socket: Socket, request: string) => void) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("data", (request) => answer(socket, request.toString("latin1")));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address() as AddressInfo;
  return { port, url: `http://127.0.0.1:${port}/`, sockets };
}
