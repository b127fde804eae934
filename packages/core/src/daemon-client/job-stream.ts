import type { ClientRequest, IncomingMessage, RequestOptions } from "node:http";
import { messageOf, systemCode } from "../model/index.ts";
import { LineTooLongError, lineSplitter, Watchdog } from "../runtime/index.ts";
import type { JobEvent, JobRequest } from "./protocol.ts";
import { EARLY_PLAN, HEARTBEAT_MS, TOKEN_VARIABLE } from "./protocol.ts";

const MAX_SILENCE_MS = 10 * HEARTBEAT_MS;
const MAX_EVENT_BYTES = 256 * 1024 * 1024;
const MAX_REFUSAL_CHARACTERS = 8192;
const REASONS: Record<string, string> = {
  ENOENT: "there is no such socket",
  ECONNREFUSED: "nothing listens there",
  EACCES: "this user may not open its socket",
  ECONNRESET: "it closed the connection",
  EPIPE: "it closed the connection",
};

/** The stream of a job that is done. The daemon holds the model for as long as it stays open. */
export interface DoneStream {
  done: Extract<JobEvent, { event: "done" }>;
  closed: Promise<void>;
  close(): void;
}

export interface StreamOptions {
  signal?: AbortSignal;
  /** It may throw, to give the job up. */
  onEvent?(event: JobEvent): void;
  /** Do not let the stream keep this process alive. Once the job is done, it never does. */
  background?: boolean;
}

/** Submits a job and follows it to its end. If it fails, the error's message is a clause that gives the reason. */
export async function followJob(daemon: string, body: JobRequest, options: StreamOptions): Promise<DoneStream> {
  const { signal, onEvent, background } = options;
  const request = await post(daemon, "/v1/jobs");
  request.setHeader("accept", "text/event-stream");
  if (onEvent) request.setHeader("prefer", EARLY_PLAN);
  return new Promise((resolve, reject) => {
    const watchdog = new Watchdog(() => fail(`it has been silent for ${MAX_SILENCE_MS / 1000}s`));
    watchdog.keepAlive(false).start(MAX_SILENCE_MS);
    const settle = (): void => {
      watchdog.stop();
      signal?.removeEventListener("abort", cancel);
    };
    const fail = (reason: unknown): void => {
      settle();
      request.destroy();
      reject(new Error(REASONS[systemCode(reason) ?? ""] ?? messageOf(reason)));
    };
    const cancel = (): void => fail("the pull was cancelled");
    const closed = new Promise<void>((done) => request.once("close", done));

    const onData = (event: JobEvent): void => {
      if (event.event === "error") throw new Error(`its job failed: ${event.message}`);
      onEvent?.(event);
      if (event.event !== "done") return;
      settle();
      request.socket?.unref();
      resolve({ done: event, closed, close: () => void request.destroy() });
    };
    request.on("error", fail).on("response", (reply) => {
      reply.on("error", fail);
      if (reply.headers["content-type"] !== "text/event-stream") return readRefusal(reply, fail);
      const split = lineSplitter(MAX_EVENT_BYTES);
      reply.on("end", () => fail("it ended the job's stream early"));
      reply.on("data", (chunk: Buffer) => {
        if (watchdog.running) watchdog.start(MAX_SILENCE_MS);
        try {
          for (const line of split(chunk)) if (line.startsWith("data:")) onData(JSON.parse(line.slice(5)));
        } catch (error) {
          if (error instanceof LineTooLongError) fail("it sent an event without end");
          else fail(error instanceof SyntaxError ? "its answer cannot be read" : error);
        }
      });
    });
    if (background) request.on("socket", (socket) => socket.unref());
    signal?.addEventListener("abort", cancel);
    if (signal?.aborted) cancel();
    else request.end(JSON.stringify(body));
  });
}

/** Asks for files of a running job to be fetched first, in this order. A failure only costs time, and is ignored. */
export async function sendOrder(daemon: string, job: string, paths: string[], signal: AbortSignal): Promise<void> {
  const request = await post(daemon, `/v1/jobs/${encodeURIComponent(job)}/order`, signal);
  request.on("error", () => {}).on("response", (reply) => reply.on("error", () => {}).resume());
  request.on("socket", (socket) => socket.unref()).end(JSON.stringify({ paths }));
}

/** `daemon` is a socket's path, with or without `unix:`, or `HOST:PORT`, or an http(s) URL. No proxy is used. */
async function post(daemon: string, path: string, signal?: AbortSignal): Promise<ClientRequest> {
  const headers: Record<string, string> = { "content-type": "application/json" };
  const options: RequestOptions = { method: "POST", path, headers, agent: false, signal };
  if (/^(\/|unix:)/.test(daemon)) {
    return (await import("node:http")).request({ ...options, socketPath: daemon.replace(/^unix:(\/\/)?/, "") });
  }
  const text = daemon.includes("://") ? daemon : `http://${daemon}`;
  if (!/^https?:/i.test(text) || !URL.canParse(text)) throw new Error("this is no socket path and no http(s) URL");
  const url = new URL(text);
  const token = process.env[TOKEN_VARIABLE]?.trim();
  if (token) headers.authorization = `Bearer ${token}`;
  const { request } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  return request(url, { ...options, path: `${url.pathname.replace(/\/$/, "")}${path}` });
}

function readRefusal(reply: IncomingMessage, fail: (reason: string) => void): void {
  let text = "";
  const end = (): void => {
    let said = "";
    try {
      const { message } = JSON.parse(text);
      if (typeof message === "string") said = `: ${message}`;
    } catch {
      // Something other than a daemon has answered, and its status says enough.
    }
    fail(`it answered ${reply.statusCode}${said}`);
  };
  reply.setEncoding("utf8");
  reply.on("end", end).on("data", (piece: string) => {
    text += piece;
    if (text.length > MAX_REFUSAL_CHARACTERS) end();
  });
}
