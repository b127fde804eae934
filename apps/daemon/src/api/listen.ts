import { chmodSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { type AddressInfo, connect } from "node:net";
import { dirname } from "node:path";
import { invalid, messageOf, systemCode } from "@weightlift/core";
import type { FastifyInstance } from "fastify";
import type { Endpoint } from "../options.ts";

/** Starts a server, and gives its address as the `daemon` setting takes it. */
export async function listen(app: FastifyInstance, endpoint: Endpoint, socketMode: number): Promise<string> {
  if ("port" in endpoint) return listenOnPort(app, endpoint);
  const { path } = endpoint;
  mkdirSync(dirname(path), { recursive: true });
  await removeDeadSocket(path);
  await app.ready();
  // The socket is created under a strict umask, so that other users cannot connect before the `chmod`.
  const mask = process.umask(0o177);
  await app.listen({ path }).finally(() => process.umask(mask));
  chmodSync(path, socketMode);
  return path;
}

async function listenOnPort(app: FastifyInstance, { host, port }: { host: string; port: number }): Promise<string> {
  try {
    await app.listen({ host, port });
  } catch (error) {
    const lacksIpv6 = host === "::" && /^(EAFNOSUPPORT|EADDRNOTAVAIL)$/.test(systemCode(error) ?? "");
    if (lacksIpv6) return listenOnPort(app, { host: "0.0.0.0", port });
    throw invalid(`Cannot listen on ${host}:${port}: ${messageOf(error)}.`, "Choose another address.");
  }
  const bound = app.server.address() as AddressInfo;
  return `http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** Removes the socket that a killed daemon has left behind. Anything else at the path is an error, and is kept. */
async function removeDeadSocket(path: string): Promise<void> {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isSocket()) throw invalid(`${path} exists and is not a socket.`, "Give --listen another path.");
  const dead = await new Promise<boolean>((resolve) => {
    const probe = connect(path, () => {
      probe.destroy();
      resolve(false);
    }).on("error", (error) => resolve(systemCode(error) === "ECONNREFUSED"));
  });
  if (!dead) throw invalid(`Another process listens on ${path}.`, "Stop it, or give --listen another path.");
  rmSync(path, { force: true });
}
