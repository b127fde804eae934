import { proxyFor } from "../../net/proxy.ts";
import { splitUrl, type Target } from "../../net/url.ts";
import { Connection } from "./connection.ts";
import type { UndiciConnection } from "./through-undici.ts";

/** A hub and its CDN. */
const MAX_ORIGINS = 2;

/** The connections that one lane's orders take turns on: one for each origin that a redirect passes through. */
export class Lane {
  readonly #most: number;
  readonly #connections = new Map<string, Connection>();
  #undici?: UndiciConnection;

  constructor(oneConnection: boolean) {
    this.#most = oneConnection ? 1 : MAX_ORIGINS;
  }

  direct(target: Target): Connection {
    const kept = this.#connections.get(target.origin);
    this.#connections.delete(target.origin);
    for (const [origin, connection] of this.#connections) {
      if (this.#connections.size < this.#most) break;
      connection.close();
      this.#connections.delete(origin);
    }
    if (this.#most === 1) this.#undici?.close();
    const connection = kept && !kept.closed ? kept : new Connection(target);
    this.#connections.set(target.origin, connection);
    return connection;
  }

  /** Only with TLS. Without it little is saved, and a simple server may answer nobody while it waits for our request. */
  dialAhead(origin: string): void {
    try {
      const target = splitUrl(origin);
      if (target.secure && !proxyFor(target)) this.direct(target).spare();
    } catch {
      // The first order meets the same error, and reports it.
    }
  }

  async throughUndici(): Promise<UndiciConnection> {
    const { UndiciConnection } = await import("./through-undici.ts");
    if (this.#most === 1) this.#closeDirect();
    this.#undici ??= new UndiciConnection();
    return this.#undici;
  }

  /** The next order dials anew, and so may reach another server behind the same name. */
  hangUp(): void {
    this.#closeDirect();
    this.#undici?.close();
  }

  #closeDirect(): void {
    for (const connection of this.#connections.values()) connection.close();
    this.#connections.clear();
  }
}
