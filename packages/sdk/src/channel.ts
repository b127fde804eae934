import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from "node:worker_threads";
import { type ErrorData, messageOf, WeightliftError } from "@weightlift/core/model/error";
import { startQuietThread } from "@weightlift/core/session/quiet-thread";
import type { Answer, Ask, FromThread, Task, ThreadData } from "./messages.ts";

const THREAD = "resolver-thread";

export type News = Exclude<FromThread, { event: "answer" | "gone" }>;

/** A resolver's end of the line to its thread. Every question gets an answer, however the thread ends. */
export class Channel {
  readonly #thread: Worker;
  readonly #port: MessagePort;
  readonly #bell = new Int32Array(new SharedArrayBuffer(4));
  readonly #open = new Map<number, (answer: Answer) => void>();
  readonly #hear: (news: News) => void;
  /** A download of its own keeps the process alive. One that it joined does so only while somebody waits. */
  readonly #owns: boolean;
  #working = true;
  #lastId = 0;
  #end?: ErrorData;

  constructor(task: Task, hear: (news: News) => void) {
    const script = new URL(`./${THREAD}.js`, import.meta.url);
    if (!existsSync(script)) {
      throw new WeightliftError("UNAVAILABLE", `A part of weightlift is missing: ${fileURLToPath(script)}.`, {
        hint: "Install weightlift again. If a bundler builds this program, mark weightlift as external.",
      });
    }
    const { port1, port2 } = new MessageChannel();
    const data: ThreadData = { task, port: port2, bell: this.#bell };
    this.#hear = hear;
    this.#owns = "input" in task;
    this.#thread = startQuietThread(THREAD, data, [port2]);
    this.#thread.on("error", (error) => this.#lose(messageOf(error))).on("exit", () => this.#lose("it ended early"));
    this.#thread.unref();
    this.#port = port1.on("message", (message: FromThread) => this.#receive(message));
    this.#keepAlive();
  }

  ask(question: Ask): Promise<Answer> {
    return new Promise((resolve) => this.#send(question, resolve));
  }

  askSync(question: Ask): Answer {
    let answer: Answer | undefined;
    this.#send(question, (given) => {
      answer = given;
    });
    while (!answer) {
      const rings = Atomics.load(this.#bell, 0);
      const next = receiveMessageOnPort(this.#port);
      if (next) this.#receive(next.message);
      else Atomics.wait(this.#bell, 0, rings);
    }
    return answer;
  }

  /** Ends the thread. Open and later questions get `error`. */
  end(error: ErrorData): void {
    if (this.#end) return;
    this.#end = error;
    for (const settle of this.#open.values()) settle({ error });
    this.#open.clear();
    this.#port.close();
    // Not `terminate`'s promise: it would keep the process alive for a thread that is stuck in a system call.
    this.#thread.terminate();
    this.#thread.unref();
  }

  #send(question: Ask, settle: (answer: Answer) => void): void {
    if (this.#end) {
      settle({ error: this.#end });
      return;
    }
    const id = ++this.#lastId;
    this.#open.set(id, settle);
    this.#port.postMessage({ ...question, id });
    this.#keepAlive();
  }

  #receive(message: FromThread): void {
    if (message.event === "answer") {
      this.#open.get(message.id)?.(message.answer);
      this.#open.delete(message.id);
    }
    if (message.event === "gone") this.end(message.error);
    if (message.event === "loaded") this.#working = true;
    if (message.event === "failed" || message.event === "idle") this.#working = false;
    this.#keepAlive();
    if (message.event !== "answer" && message.event !== "gone") this.#hear(message);
  }

  #lose(reason: string): void {
    this.end(new WeightliftError("UNAVAILABLE", `The resolver's thread failed: ${reason}.`).toJSON());
  }

  #keepAlive(): void {
    if (this.#open.size > 0 || (this.#owns && this.#working)) this.#port.ref();
    else this.#port.unref();
  }
}
