import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from "node:worker_threads";
import type { ErrorData, JobInput } from "@weightlift/core";
import { errorFrom, messageOf, WeightliftError } from "@weightlift/core";
import type { RpcArguments, RpcMethod, RpcOutcome, RpcReply, RpcResult } from "@weightlift/core/runtime";
import { isRpcReply, RpcClient, startQuietThread } from "@weightlift/core/runtime";
import type { Session, SessionNotice } from "@weightlift/core/session";

const THREAD = "resolver-thread";

/** A download for the thread to start. If `serve` is set, others may join it through a socket at that path. */
export type OwnTask = { input: JobInput; startedAt: number; cwd: string; serve?: string };

/** The thread either starts a download, or joins the one whose socket is at `join`. */
export type Task = OwnTask | { join: string };

export interface ThreadData {
  task: Task;
  port: MessagePort;
  /** A shared counter. The thread increments it after each message, which wakes a caller that is blocked. */
  messageCount: Int32Array;
}

/** The thread sends `joined` when a client connects to its socket. That client is then the one that must wait. */
export type ThreadNotice = SessionNotice | { event: "joined" };

/** The thread sends `crashed` just before it exits, because a blocked caller cannot see its `exit` event. */
export type ThreadMessage = RpcReply | ThreadNotice | { event: "crashed"; error: ErrorData };

type ThreadApi = Pick<Session, "complete" | "waitFor" | "close">;

/** Starts a resolver's thread and calls the session that lives there. Every call settles, however the thread ends. */
export class Channel {
  readonly #thread: Worker;
  readonly #port: MessagePort;
  readonly #messageCount = new Int32Array(new SharedArrayBuffer(4));
  readonly #rpc = new RpcClient<ThreadApi>((request) => this.#port.postMessage(request));
  readonly #onNotice: (notice: ThreadNotice) => void;
  readonly #ownsDownload: boolean;
  #working = true;
  #endReason?: WeightliftError;

  constructor(task: Task, onNotice: (notice: ThreadNotice) => void) {
    const script = new URL(`./${THREAD}.js`, import.meta.url);
    if (!existsSync(script)) {
      throw new WeightliftError("UNAVAILABLE", `A part of weightlift is missing: ${fileURLToPath(script)}.`, {
        hint: "Install weightlift again. If a bundler builds this program, mark weightlift as external.",
      });
    }
    const { port1, port2 } = new MessageChannel();
    const data: ThreadData = { task, port: port2, messageCount: this.#messageCount };
    this.#onNotice = onNotice;
    this.#ownsDownload = "input" in task;
    this.#thread = startQuietThread(THREAD, data, [port2]);
    this.#thread.on("error", (error) => this.#fail(messageOf(error))).on("exit", () => this.#fail("it ended early"));
    this.#thread.unref();
    this.#port = port1.on("message", (message: ThreadMessage) => this.#onMessage(message));
    this.#updateRef();
  }

  /** Calls a method of the session. The promise never rejects: a failure is in the outcome. */
  call<Name extends RpcMethod<ThreadApi>>(
    method: Name,
    ...args: RpcArguments<ThreadApi, Name>
  ): Promise<RpcOutcome<RpcResult<ThreadApi, Name>>> {
    return new Promise((resolve) => this.#request(method, args, resolve));
  }

  /** Does what `call` does, but blocks this thread. Notices that arrive meanwhile are still delivered. */
  callSync<Name extends RpcMethod<ThreadApi>>(
    method: Name,
    ...args: RpcArguments<ThreadApi, Name>
  ): RpcOutcome<RpcResult<ThreadApi, Name>> {
    let outcome: RpcOutcome<RpcResult<ThreadApi, Name>> | undefined;
    this.#request(method, args, (settled) => {
      outcome = settled;
    });
    while (!outcome) {
      const count = Atomics.load(this.#messageCount, 0);
      const next = receiveMessageOnPort(this.#port);
      if (next) this.#onMessage(next.message);
      else Atomics.wait(this.#messageCount, 0, count);
    }
    return outcome;
  }

  /** Ends the thread. Pending calls, and all later ones, fail with `reason`. */
  end(reason: WeightliftError): void {
    if (this.#endReason) return;
    this.#endReason = reason;
    this.#rpc.failAll(reason);
    this.#port.close();
    // This is not awaited, since a thread that is stuck in a system call would then keep the process alive.
    this.#thread.terminate();
    this.#thread.unref();
  }

  #request<Name extends RpcMethod<ThreadApi>>(
    method: Name,
    args: RpcArguments<ThreadApi, Name>,
    settle: (outcome: RpcOutcome<RpcResult<ThreadApi, Name>>) => void,
  ): void {
    if (this.#endReason) {
      settle({ error: this.#endReason });
      return;
    }
    this.#rpc.request(method, args, settle);
    this.#updateRef();
  }

  #onMessage(message: ThreadMessage): void {
    if (isRpcReply(message)) {
      this.#rpc.receive(message);
      this.#updateRef();
    } else if (message.event === "crashed") {
      this.end(errorFrom(message.error));
    } else {
      if (message.event === "loaded") this.#working = true;
      if (message.event === "failed" || message.event === "idle") this.#working = false;
      this.#updateRef();
      this.#onNotice(message);
    }
  }

  #fail(reason: string): void {
    this.end(new WeightliftError("UNAVAILABLE", `The resolver's thread failed: ${reason}.`));
  }

  /** The resolver's own download keeps the process alive while it works. A joined one does so only during a call. */
  #updateRef(): void {
    if (this.#rpc.pending > 0 || (this.#ownsDownload && this.#working)) this.#port.ref();
    else this.#port.unref();
  }
}
