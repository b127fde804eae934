import { WeightliftError } from "../model/error.ts";
import type { Emit } from "../model/events.ts";
import type { Settings } from "../model/settings.ts";
import type { Listing, SourceFile } from "../model/source-file.ts";

/** A GET for one file. It must hold for any `Range` header, which the engine adds. */
export interface FileRequest {
  /** Its path and query go out exactly as written, so it must be escaped already. */
  url: string;
  /** Lower-case names. They are dropped when a redirect leaves the origin. */
  headers: Record<string, string>;
  /** When to ask for a new request, in epoch milliseconds. */
  expiresAt?: number;
  /**
   * Reply headers that pin the version, such as `etag`, by lower-case name. A reply that has one with another
   * value means that the file has changed. Quotes and `W/` are disregarded.
   */
  expect?: Record<string, string>;
  /** The server is known to ignore `Range`. */
  oneStream?: boolean;
  /** The server never compresses: a `Content-Encoding` is only a label that the object was stored with. */
  asStored?: boolean;
}

/** A reply that is neither the bytes nor a redirect. */
export interface Refusal {
  status: number;
  headers: Record<string, string>;
  /** The first few kilobytes. */
  body: string;
}

/** A source lists files and says how to request one. It never moves a byte of them. */
export interface Source {
  /** Where requests for files are likely to go. Connections to it are opened while the listing is under way. */
  readonly origin?: string;

  /**
   * The revision that `list` would give, where that is cheaper to learn than the listing. A model that is on
   * disk at this revision is then not listed.
   */
  pin?(): Promise<string>;

  /** Lists afresh on every call. `revision` is what `pin` gave. Nothing there is `NOT_FOUND`. */
  list(revision?: string): Promise<Listing>;

  /** Adds what costs a request for each file, such as its checksum. Called only for files that are not on disk. */
  inspect?(file: SourceFile): Promise<SourceFile>;

  /** `inspect` adds nothing but the checksum of the listed version, so that the download need not wait for it. */
  readonly inspectsChecksumOnly?: boolean;

  /** Whether a guessed checksum holds after all. It may cost many requests, so it is asked only after a mismatch. */
  confirmGuess?(file: SourceFile): Promise<boolean>;

  /**
   * The engine keeps the request for all of the file's ranges, and asks again when it expires or, with `renew`,
   * after a 400, 401, 403, 404 or 410. `ranged` says that it will be sent many times, so that following a
   * redirect once, here, pays.
   */
  request(file: SourceFile, purpose: { ranged: boolean; renew: boolean }): Promise<FileRequest>;

  /**
   * What a refusal means that a new request did not cure. A `SourceChanged` has the model listed again. The
   * engine itself deals with 408, 412, 416, 429 and 5xx.
   */
  explain(file: SourceFile, refusal: Refusal): WeightliftError;
}

export interface SourceContext {
  settings: Settings;
  secretName?: string;
  signal: AbortSignal;
  emit: Emit;
  /**
   * Runs one call to the source, and again with back-off while it throws a `TransientError` or a network error, or
   * hangs. Gives up with `UNAVAILABLE` after `retry_for`. `what` reads like "list s3://models/llama". `cancel`
   * ends a call whose answer is no longer needed.
   */
  retry<T>(what: string, attempt: (signal: AbortSignal) => Promise<T>, cancel?: AbortSignal): Promise<T>;
}

/** A file is no longer the version that was listed. The pull lists again, a few times, before it reports this. */
export class SourceChanged extends WeightliftError {
  constructor(name: string, detail?: string) {
    super("INTEGRITY", `${name} is no longer the version that was listed${detail ? `: ${detail}` : ""}.`, {
      hint: "Pull again once nothing is writing to the source. If a manifest pins the old version, lock again.",
    });
  }
}

export const MAX_FILES = 1_000_000;

export function tooManyFiles(source: string): WeightliftError {
  return new WeightliftError("INVALID_INPUT", `${source} holds more than ${MAX_FILES.toLocaleString("en")} files.`, {
    hint: "Name a folder within it.",
  });
}
