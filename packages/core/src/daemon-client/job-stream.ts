import type { ClientRequest, IncomingMessage, RequestOptions } from "node:http";
import { messageOf, systemCode } from "../model/error.ts";
import { HEARTBEAT_MS, type JobEvent, type JobRequest, TOKEN_VARIABLE } from "./protocol.ts";

/** Counted in beats and not by the clock, so that a pause of this process is not blamed on the daemon. */
const MAX_SILENT_BEATS = 10;
const MAX_EVENT_CHARACTERS = 256 * 1024 * 1024;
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
  /** The stream does not keep this process alive. One that is done never does. */
  background?: boolean;
}

/** Submits a job and follows it to its end. Rejects with the reason, as a clause, where there is no model. */
export async function followJob(daemon: string, body: JobRequest, options: StreamOptions): Promise<DoneStream> {
  const { signal, onEvent, background } = options;
  const request = await post(daemon);
  return new Promise((resolve, reject) => {
    let silentBeats = 0;
    const beat = setInterval(() => {
      if (++silentBeats >= MAX_SILENT_BEATS) fail(`it has been silent for ${(silentBeats * HEARTBEAT_MS) / 1000}s`);
    }, HEARTBEAT_MS).unref();
    const settle = (): void => {
      clearInterval(beat);
      signal?.removeEventListener("abort", cancel);
    };
    const fail = (reason: unknown): void => {
      settle();
      request.destroy();
      reject(new Error(REASONS[systemCode(reason) ?? ""] ?? messageOf(reason)));
    };
    const cancel = (): void => fail("the pull was cancelled");
    const closed = new Promise<void>((tell) => request.once("close", tell));

    const take = (event: JobEvent): void => {
      if (event.event === "error") throw new Error(`its job failed: ${event.message}`);
      onEvent?.(event);
      if (event.event !== "done") return;
      settle();
      request.socket?.unref();
      resolve({ done: event, closed, close: () => void request.destroy() });
    };
    request.on("error", fail).on("response", (reply) => {
      reply.setEncoding("utf8").on("error", fail);
      if (reply.headers["content-type"] !== "text/event-stream") return readRefusal(reply, fail);
      const split = eventSplitter(take);
      reply.on("end", () => fail("it ended the job's stream early"));
      reply.on("data", (text: string) => {
        silentBeats = 0;
        try {
          split(text);
        } catch (error) {
          fail(error instanceof SyntaxError ? "its answer cannot be read" : error);
        }
      });
    });
    if (background) request.on("socket", (socket) => socket.unref());
    signal?.addEventListener("abort", cancel);
    if (signal?.aborted) cancel();
    else request.end(JSON.stringify(body));
  });
}

/** `daemon` is a socket's path, with or without `unix:`, or `HOST:PORT`, or an http(s) URL. No proxy is used. */
async function post(daemon: string): Promise<ClientRequest> {
  const headers: Record<string, string> = { accept: "text/event-stream", "content-type": "application/json" };
  const options: RequestOptions = { method: "POST", path: "/v1/jobs", headers, agent: false };
  if (/^(\/|unix:)/.test(daemon)) {
    return (await import("node:http")).request({ ...options, socketPath: daemon.replace(/^unix:(\/\/)?/, "") });
  }
  const text = daemon.includes("://") ? daemon : `http://${daemon}`;
  if (!/^https?:/i.test(text) || !URL.canParse(text)) throw new Error("this is no socket path and no http(s) URL");
  const url = new URL(text);
  const token = process.env[TOKEN_VARIABLE]?.trim();
  if (token) headers.authorization = `Bearer ${token}`;
  const { request } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  return request(url, { ...options, path: `${url.pathname.replace(/\/$/, "")}/v1/jobs` });
}

/** Gives a function that takes a stream's text in pieces, and passes on the data of each server-sent event. */
function eventSplitter(take: (event: JobEvent) => void): (text: string) => void {
  let unfinished = "";
  return (text) => {
    const lines = text.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    if (unfinished.length > MAX_EVENT_CHARACTERS) throw new Error("it sent an event without end");
    for (const line of lines) if (line.startsWith("data:")) take(JSON.parse(line.slice(5)));
  };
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
  reply.on("end", end).on("data", (piece: string) => {
    text += piece;
    if (text.length > MAX_REFUSAL_CHARACTERS) end();
  });
}
