import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorFrom, messageOf, systemCode, toWeightliftError, WeightliftError } from "../model/error.ts";
import { readJsonLines, toJsonLine } from "../runtime/message-lines.ts";
import { PROTOCOL_VERSION, type Question, type Reply, SESSION_VARIABLE } from "./protocol.ts";
import { type Completion, cancelled, type Notice, type Session } from "./session.ts";

const CONNECT_WITHIN_MS = 10_000;
const CONNECT_EVERY_MS = 10;

/** A session that another process or thread owns. Closing it leaves the download running. */
export class JoinedSession implements Session {
  readonly #path: string;
  readonly #closing = new AbortController();

  constructor(socketPath: string) {
    this.#path = socketPath;
  }

  async complete(): Promise<Completion> {
    return (await this.#ask<{ completion: Completion }>({ ask: "complete" })).completion;
  }

  async waitFor(path: string): Promise<string> {
    return (await this.#ask<{ path: string }>({ ask: "file", path })).path;
  }

  watch(listener: (notice: Notice) => void): () => void {
    const unwatched = new AbortController();
    let complete = false;
    const receive = (notice: Notice): void => {
      complete ||= notice.event === "complete";
      listener(notice);
    };
    this.#converse({ ask: "watch" }, receive, unwatched.signal).catch((error) => {
      if (!complete && !unwatched.signal.aborted)
        listener({ event: "failed", error: toWeightliftError(error).toJSON() });
    });
    return () => unwatched.abort();
  }

  async close(reason: WeightliftError = cancelled()): Promise<void> {
    this.#closing.abort(reason);
  }

  #ask<T extends Reply>(question: Question): Promise<T> {
    return new Promise((resolve, reject) => {
      const receive = (reply: Reply): void => ("error" in reply ? reject(errorFrom(reply.error)) : resolve(reply as T));
      this.#converse(question, receive).catch(reject);
    });
  }

  /** Asks, passes on what comes back, and rejects when the connection has ended. */
  async #converse<T>(question: Question, receive: (message: T) => void, until?: AbortSignal): Promise<never> {
    const signal = AbortSignal.any([this.#closing.signal, ...(until ? [until] : [])]);
    let socket: Socket | undefined;
    let reason = "it has ended";
    try {
      socket = await this.#connect(signal);
      readJsonLines(socket, receive);
      socket.write(toJsonLine({ version: PROTOCOL_VERSION, ...question }));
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
    const deadline = performance.now() + CONNECT_WITHIN_MS;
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
      await sleep(CONNECT_EVERY_MS, undefined, { signal });
    }
  }
}
