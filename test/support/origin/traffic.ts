import type { IncomingHttpHeaders } from "node:http";
import type { Body } from "./content.ts";
import type { Headers } from "./reply.ts";

/** One request, logged when it arrives. `status`, `sent` and `done` change as the reply goes out. */
export interface Logged {
  /** The name of the server, such as "hub" or "cdn". */
  origin: string;
  method: string;
  /** As it was sent, without the query. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  range?: string;
  /** The kind of request, in the handler's words. */
  route?: string;
  /** The file that it is about, also for a HEAD or a redirect. */
  file?: string;
  /** Whether the sound reply carries a file's bytes, and which: `length` of them from `offset`. */
  download: boolean;
  offset: number;
  length: number;
  /** Counted from 1 over all origins that share this log. */
  connection: number;
  /** 0 after a `raw` fault. */
  status: number;
  /** Body bytes handed to the socket. */
  sent: number;
  /** The reply is complete, or its connection is gone. */
  done: boolean;
}

/** A file's path (its downloads), fields that must be equal, or a test. */
export type Match = string | Partial<Logged> | ((request: Logged) => boolean);

/** What goes wrong with one reply. The fields combine. */
export interface Fault {
  /** Answer with this status, `headers` and `body` in place of the reply. */
  status?: number;
  /** Without `status`, these are laid over the reply's: `{ "content-range": "bytes 0-9/10" }`. Lower case. */
  headers?: Headers;
  body?: Body;
  /**
   * What happens once `after` body bytes are sent. "reset" is a TCP reset, "close" an orderly end of the connection,
   * "stall" silence, "trickle" goes on at `rate`, and "end" completes a reply that is too short (in chunks).
   */
  cut?: "reset" | "close" | "stall" | "trickle" | "end";
  /** Body bytes that go out before `cut` or `until`. Left out, not even the headers do. */
  after?: number;
  /** For "trickle", in bytes a second. The default is 100. */
  rate?: number;
  /** Wait for this at `after`, then go on. */
  until?: Promise<unknown>;
  /** Invert the byte at this offset of the file, if the reply covers it. */
  flip?: number;
  /** Write these bytes to the socket in place of an HTTP reply, then close it. */
  raw?: string | Uint8Array;
}

export type FaultHook = (request: Logged) => Fault | undefined;

export interface Hold {
  /** Resolves when the first reply is being held. */
  reached: Promise<void>;
  release(): void;
}

function matches(match: Match, request: Logged): boolean {
  if (typeof match === "string") return request.download && request.file === match;
  if (typeof match === "function") return match(request);
  return Object.entries(match).every(([key, value]) => request[key as keyof Logged] === value);
}

function gate(): { opened: Promise<void>; open(): void } {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

/** What one or more origins have been asked, and what is to go wrong next. */
export class Traffic {
  readonly requests: Logged[] = [];
  readonly connections = { total: 0, open: 0, peak: 0 };
  /** Bytes of files sent so far. Listings, redirects and error pages do not count. */
  fileBytes = 0;
  /** The requests that an origin with `skipAbandoned` has left out. */
  abandoned = 0;
  readonly #forgotten = new WeakSet<Logged>();
  readonly #hooks = new Set<FaultHook>();
  readonly #waiters = new Set<() => void>();
  #budget?: { left: number; reach(): void; released: Promise<void> };

  /** The logged requests that match. By default, those that carried a file's bytes. */
  find(match: Match = { download: true }): Logged[] {
    return this.requests.filter((request) => matches(match, request));
  }

  /** Body bytes sent in reply to the requests that match. */
  sent(match?: Match): number {
    return this.find(match).reduce((sum, request) => sum + request.sent, 0);
  }

  /** Forgets the requests and counts so far. Faults stay, and what those requests still send does not count. */
  clear(): void {
    for (const request of this.requests) this.#forgotten.add(request);
    this.requests.length = 0;
    this.fileBytes = 0;
    this.connections.peak = this.connections.open;
  }

  /** Resolves once `condition` holds. It is tried after every connection, request, chunk and end of a reply. */
  until(condition: () => unknown): Promise<void> {
    return new Promise((resolve) => {
      const look = () => {
        if (!condition()) return;
        this.#waiters.delete(look);
        resolve();
      };
      this.#waiters.add(look);
      look();
    });
  }

  /** Resolves once this many bytes of files, or of the replies that match, have been sent. */
  untilSent(bytes: number, match?: Match): Promise<void> {
    return this.until(() => (match ? this.sent(match) : this.fileBytes) >= bytes);
  }

  /** Resolves once `count` matching requests have arrived. */
  untilAsked(match: Match, count = 1): Promise<void> {
    return this.until(() => this.find(match).length >= count);
  }

  /** Asks `hook` about every request. The oldest hook to name a fault wins. Returns a function that removes it. */
  onRequest(hook: FaultHook): () => void {
    this.#hooks.add(hook);
    return () => void this.#hooks.delete(hook);
  }

  /** Spoils the next `times` matching replies: `fault("model.bin", { cut: "reset", after: 1000 }, 2)`. */
  fault(match: Match, fault: Fault, times = Infinity): () => void {
    let left = times;
    return this.onRequest((request) => (matches(match, request) && left-- > 0 ? fault : undefined));
  }

  /** Holds every matching reply, before its headers or `after` some bytes of its body, until it is released. */
  hold(match: Match, after?: number): Hold {
    const released = gate();
    const held: Logged[] = [];
    const remove = this.onRequest((request) => {
      if (!matches(match, request)) return undefined;
      held.push(request);
      return { until: released.opened, after };
    });
    return {
      reached: this.until(() => held.some((request) => request.sent >= (after ?? 0))),
      release() {
        remove();
        released.open();
      },
    };
  }

  /** Holds the bytes of matching downloads from this offset on. Those before it come however often they are asked for. */
  holdFrom(offset: number, match: Match = { download: true }): Pick<Hold, "release"> {
    const released = gate();
    const remove = this.onRequest((request) =>
      matches(match, request) ? { after: Math.max(0, offset - request.offset), until: released.opened } : undefined,
    );
    return {
      release() {
        remove();
        released.open();
      },
    };
  }

  /** Lets exactly this many more bytes of files through, over all connections, and holds the rest until released. */
  holdAfter(bytes: number): Hold {
    const [reached, released] = [gate(), gate()];
    this.#budget = { left: bytes, reach: reached.open, released: released.opened };
    return {
      reached: reached.opened,
      release: () => {
        this.#budget = undefined;
        released.open();
      },
    };
  }

  /** For origins: how many of these bytes of a file may be sent now. */
  async allow(bytes: number): Promise<number> {
    while (this.#budget?.left === 0) {
      this.#budget.reach();
      await this.#budget.released;
    }
    if (!this.#budget) return bytes;
    const allowed = Math.min(bytes, this.#budget.left);
    this.#budget.left -= allowed;
    return allowed;
  }

  /** For origins: these bytes of a file have been sent in reply to `request`. */
  carried(request: Logged, bytes: number): void {
    if (!this.#forgotten.has(request)) this.fileBytes += bytes;
  }

  /** For origins: logs a request and gives its fault. */
  arrive(request: Logged): Fault {
    this.requests.push(request);
    let fault: Fault | undefined;
    for (const hook of this.#hooks) fault ??= hook(request);
    this.changed();
    return fault ?? {};
  }

  /** For origins: something that `until` may wait for has happened. */
  changed(): void {
    for (const look of this.#waiters) look();
  }
}
