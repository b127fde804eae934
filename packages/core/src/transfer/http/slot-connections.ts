import type { HttpTarget } from "../../net/index.ts";
import { proxyFor, splitUrl } from "../../net/index.ts";
import { DirectConnection } from "./connection.ts";
import type { UndiciConnection } from "./undici-connection.ts";

/** The connections that one slot keeps alive between its ranges: one for each origin that a redirect passes through. */
export class SlotConnections {
  readonly #maxOrigins: number;
  readonly #connections = new Map<string, DirectConnection>();
  #undici?: UndiciConnection;

  constructor(maxOrigins: number) {
    this.#maxOrigins = maxOrigins;
  }

  /** Returns a connection to the target, and closes the least recently used one if there is no room for it. */
  direct(target: HttpTarget): DirectConnection {
    const kept = this.#connections.get(target.origin);
    this.#connections.delete(target.origin);
    for (const [origin, connection] of this.#connections) {
      if (this.#connections.size < this.#maxOrigins) break;
      connection.close();
      this.#connections.delete(origin);
    }
    if (this.#maxOrigins === 1) this.#undici?.close();
    const connection = kept && !kept.closed ? kept : new DirectConnection(target);
    this.#connections.set(target.origin, connection);
    return connection;
  }

  /**
   * Connects before there is a request, but only with TLS. Without TLS little is saved, and a simple server may answer
   * nobody else while it waits for our request.
   */
  dialAhead(origin: string): void {
    try {
      const target = splitUrl(origin);
      if (target.secure && !proxyFor(target)) this.direct(target).closeIfUnused();
    } catch {
      // The first range meets the same error, and reports it.
    }
  }

  async undici(): Promise<UndiciConnection> {
    const { UndiciConnection } = await import("./undici-connection.ts");
    if (this.#maxOrigins === 1) this.#closeDirect();
    this.#undici ??= new UndiciConnection();
    return this.#undici;
  }

  /** Closes all connections, so that the next range dials again and may reach another server behind the same name. */
  close(): void {
    this.#closeDirect();
    this.#undici?.close();
  }

  #closeDirect(): void {
    for (const connection of this.#connections.values()) connection.close();
    this.#connections.clear();
  }
}
