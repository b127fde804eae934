import { absolutePath, invalid, Problems, parseTime, TOKEN_VARIABLE } from "@weightlift/core";
import { checkAllowed, DEFAULT_ALLOWED } from "./api/allow-list.ts";

/** The daemon's own flags, as they were typed. */
export interface DaemonFlags {
  listen?: string;
  socketMode?: string;
  statusListen?: string;
  allow?: string[];
  refreshEvery?: string;
  gcEvery?: string;
  grace?: string;
  labelNode?: string;
  serviceAccountDir?: string;
  quiet?: boolean;
  verbose?: boolean;
}

export type Endpoint = { path: string } | { host: string; port: number };

export interface DaemonOptions {
  listen: Endpoint;
  socketMode: number;
  statusListen?: Endpoint;
  /** The bearer token that a request over TCP must send. */
  token?: string;
  allowed: string[];
  refreshEveryMs: number;
  gcEveryMs: number;
  graceMs?: number;
  labelNode?: string;
  serviceAccountDir: string;
}

const SERVICE_ACCOUNT_DIR = "/var/run/secrets/kubernetes.io/serviceaccount";
/** This is the kernel's limit on macOS, and Linux allows four more. Node would silently bind a truncated path. */
const MAX_SOCKET_PATH_BYTES = 103;
const MIN_INTERVAL_MS = 100;
const MAX_INTERVAL_MS = 21 * 86_400_000;

export function parseOptions(flags: DaemonFlags, store: string): DaemonOptions {
  const problems = new Problems();
  const read = <T>(flag: string, text: string | undefined, parse: (text: string) => T): T | undefined =>
    text === undefined ? undefined : problems.attempt({ at: flag, path: "" }, () => parse(text.trim()));
  const listen = read("--listen", flags.listen ?? `${store}/daemon.sock`, parseEndpoint) ?? { path: "" };
  const options: DaemonOptions = {
    listen,
    socketMode: read("--socket-mode", flags.socketMode, parseMode) ?? 0o600,
    statusListen: read("--status-listen", flags.statusListen, parseEndpoint),
    token: "port" in listen ? read("--listen", process.env[TOKEN_VARIABLE] ?? "", checkToken) : undefined,
    allowed: flags.allow?.flatMap((prefix) => read("--allow", prefix, checkAllowed) ?? []) ?? DEFAULT_ALLOWED,
    refreshEveryMs: read("--refresh-every", flags.refreshEvery, parseInterval) ?? 600_000,
    gcEveryMs: read("--gc-every", flags.gcEvery, parseInterval) ?? 3_600_000,
    graceMs: read("--grace", flags.grace, parseTime),
    labelNode: read("--label-node", flags.labelNode, checkNodeName),
    serviceAccountDir: absolutePath(flags.serviceAccountDir ?? SERVICE_ACCOUNT_DIR),
  };
  problems.throwIfAny();
  return options;
}

function parseEndpoint(text: string): Endpoint {
  const [, host, port] = /^(?:http:\/\/)?(\[[^/]*\]|[^/:]*):(\d+)\/?$/.exec(text) ?? [];
  if (host !== undefined && Number(port) <= 65535) {
    return { host: host.replace(/^\[|\]$/g, "") || "::", port: Number(port) };
  }
  const written = text.replace(/^unix:(\/\/)?/, "");
  if (/^\d*$|^[^/]*:/.test(written)) {
    throw invalid(
      `"${text}" is neither a socket's path nor HOST:PORT.`,
      "Write /run/weightlift.sock or 127.0.0.1:7420.",
    );
  }
  const path = absolutePath(written);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return { path };
  throw invalid(`${path} is longer than the ${MAX_SOCKET_PATH_BYTES} bytes of a socket's path.`, "Give a shorter one.");
}

function parseMode(text: string): number {
  if (/^0?[0-7]{3}$/.test(text)) return Number.parseInt(text, 8);
  throw invalid(`"${text}" is not a file mode.`, "Write 600 for this user alone, or 660 for its group too.");
}

function checkToken(token: string): string {
  if (/^[\x21-\x7e]+$/.test(token)) return token;
  throw invalid(
    token ? `${TOKEN_VARIABLE} holds a space or a character that no header can carry.` : `TCP needs ${TOKEN_VARIABLE}.`,
    "Set it to a long random text, here and for every client, or listen on a Unix socket.",
  );
}

function parseInterval(text: string): number {
  const ms = parseTime(text);
  if (ms >= MIN_INTERVAL_MS && ms <= MAX_INTERVAL_MS) return ms;
  throw invalid(`"${text}" is out of range.`, "Write a time from 100ms to 21d.");
}

function checkNodeName(name: string): string {
  if (/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/.test(name)) return name;
  throw invalid(`"${name}" is not the name of a node.`, "Pass the pod's spec.nodeName.");
}
