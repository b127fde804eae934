// The connections of API calls, other than undici's. A server may serve only a few at a time and leave the rest
// waiting, so idle ones are closed when something seems to wait behind them.
import { type Agent, type ClientRequest, Agent as PlainAgent } from "node:http";
import { Agent as SecureAgent } from "node:https";
import type { Socket } from "node:net";
import { secureContext } from "./trust.ts";
import { TunnelAgent } from "./tunnel-agent.ts";
import type { HttpTarget } from "./url.ts";

/** Any idle connection is closed after this long, before most servers and firewalls would drop it under a request. */
export const MAX_IDLE_MS = 4000;
const KEEP_ALIVE = { keepAlive: true, timeout: MAX_IDLE_MS };
/** A call counts as queued once the server has sent nothing on its new connection for this long. */
const QUEUED_AFTER_MS = 1000;
/** Each connection that is closed lets one call in, whose connection then idles in its turn. */
const CLOSE_EVERY_MS = 20;

const agents = new Map<string, Agent>();
/** The origin of each queued call. */
const queued = new Map<ClientRequest, string>();
const originOfSocket = new WeakMap<Socket, string>();
let lastCallAt = 0;
let closer: NodeJS.Timeout | undefined;

/** With `tunnelProxy`, the target must be one with TLS. */
export function agentFor({ secure }: HttpTarget, tunnelProxy: string | undefined): Agent {
  const key = tunnelProxy ?? String(secure);
  const agent = agents.get(key) ?? createAgent(secure, tunnelProxy);
  agents.set(key, agent);
  return agent;
}

function createAgent(secure: boolean, tunnelProxy: string | undefined): Agent {
  if (!secure) return new PlainAgent(KEEP_ALIVE);
  const options = { ...KEEP_ALIVE, secureContext: secureContext() };
  return tunnelProxy ? new TunnelAgent(tunnelProxy, options) : new SecureAgent(options);
}

/** The origins at which a call seems to be waiting for its connection to be served. */
export function originsOfQueuedCalls(): string[] {
  return [...new Set(queued.values())];
}

export function closeIdleCallConnections(origin: string): void {
  for (const agent of agents.values()) {
    for (const socket of Object.values(agent.freeSockets).flat()) {
      if (socket && originOfSocket.get(socket) === origin) socket.destroy();
    }
  }
}

/** Notes a call as queued for as long as it is overdue on a connection that the server has never served. */
export function watchForQueueing(sent: ClientRequest, origin: string): void {
  lastCallAt = performance.now();
  if (sent.reusedSocket) return;
  const timer = setTimeout(() => {
    queued.set(sent, origin);
    closer ??= setInterval(makeRoom, CLOSE_EVERY_MS).unref();
  }, QUEUED_AFTER_MS).unref();
  const stop = (): void => {
    clearTimeout(timer);
    queued.delete(sent);
  };
  sent.once("socket", (socket) => {
    originOfSocket.set(socket, origin);
    socket.once("secureConnect", stop);
  });
  sent.once("response", stop).once("close", stop);
}

function makeRoom(): void {
  if (queued.size === 0) {
    clearInterval(closer);
    closer = undefined;
  } else if (performance.now() - lastCallAt >= QUEUED_AFTER_MS / 2) {
    // Calls that keep coming need the idle connections, and on a slow link each new one would look queued too.
    for (const origin of originsOfQueuedCalls()) closeIdleCallConnections(origin);
  }
}
