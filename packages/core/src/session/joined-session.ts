import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ErrorData } from "../model/index.ts";
import {
  cancelledError,
  errorFrom,
  messageOf,
  systemCode,
  toWeightliftError,
  WeightliftError,
} from "../model/index.ts";
import { onJsonLines, toJsonLine } from "../runtime/index.ts";
import type { SessionQuery } from "./protocol.ts";
import { SESSION_PROTOCOL_VERSION, SESSION_VARIABLE } from "./protocol.ts";
import type { Completion, Session, SessionNotice } from "./session.ts";

const CONNECT_TIMEOUT_MS = 10_000;
const CONNECT_RETRY_MS = 10;

/** A session that another process or thread owns. Closing it leaves the download running. */
export class JoinedSession implements Session {
  readonly #path: string;
  readonly #closing = new AbortController();

  constructor(socketPath: string) {
    this.#path = socketPath;
  }

  async complete(): Promise<Completion> {
    return (await this.#request<{ completion: Completion }>({ ask: "complete" })).completion;
  }

  async waitFor(path: string): Promise<string> {
    return (await this.#request<{ path: string }>({ ask: "file", path })).path;
  }

  watch(listener: (notice: SessionNotice) => void): () => void {
    const unwatched = new AbortController();
    let complete = false;
    const onMessage = (notice: SessionNotice): void => {
      complete ||= notice.event === "complete";
      listener(notice);
    };
    this.#exchange({ ask: "watch" }, onMessage, unwatched.signal).catch((error) => {
      if (!complete && !unwatched.signal.aborted)
        listener({ event: "failed", error: toWeightliftError(error).toJSON() });
    });
    return () => unwatched.abort();
  }

  async close(reason: WeightliftError = cancelledError()): Promise<void> {
    this.#closing.abort(reason);
  }

  #request<T extends { completion: Completion } | { path: string }>(query: SessionQuery): Promise<T> {
    return new Promise((resolve, reject) => {
      const onMessage = (reply: T | { error: ErrorData }): void =>
        "error" in reply ? reject(errorFrom(reply.error)) : resolve(reply);
      this.#exchange(query, onMessage).catch(reject);
    });
  }

  /** Sends a query and passes each message that comes back to `onMessage`. It rejects when the connection ends. */
  async #exchange<T>(query: SessionQuery, onMessage: (message: T) => void, until?: AbortSignal): Promise<never> {
    const signal = AbortSignal.any([this.#closing.signal, ...(until ? [until] : [])]);
    let socket: Socket | undefined;
    let reason = "it has ended";
    try {
      socket = await this.#connect(signal);
      onJsonLines(socket, onMessage);
      socket.write(toJsonLine({ version: SESSION_PROTOCOL_VERSION, ...query }));
      await once(socket, "close", { signal });
    } catch (error) {
      reason = messageOf(error);
    }
    socket?.destroy();
    signal.throwIfAborted();
    throw new WeightliftError("UNAVAILABLE", `Cannot reach the download that ${SESSION_VARIABLE} names: ${reason}.`, {
      hint: "The process that started it must still be running, as the same user.",
    });
  }

  async #connect(signal: AbortSignal): Promise<Socket> {
    const deadline = performance.now() + CONNECT_TIMEOUT_MS;
    for (;;) {
      const socket = connect({ path: this.#path }).on("error", () => {});
      try {
        await once(socket, "connect");
        return socket;
      } catch (error) {
        // `weightlift/register` names the socket a moment before its thread listens there.
        const early = systemCode(error) === "ENOENT" && /\/weightlift-\w{6}$/.test(dirname(this.#path));
        const busy = systemCode(error) === "EAGAIN";
        if (!(busy || (early && existsSync(dirname(this.#path)))) || performance.now() > deadline) throw error;
      }
      await sleep(CONNECT_RETRY_MS, undefined, { signal });
    }
  }
}
