import type { SourceFile } from "../model/index.ts";
import type { FileRequest, Source } from "../sources/index.ts";

/** These statuses may mean that a signature has expired or a URL has moved, which a new request would cure. */
const RENEWABLE_STATUSES = [400, 401, 403, 404, 410];
const RENEW_BEFORE_EXPIRY_MS = 30_000;
/** A source that has served bytes of a file accepts its name and our credentials, so a refusal may be transient. */
const MAX_RENEWALS_ONCE_SERVED = 4;

/** Caches the request that all ranges of one file are sent with, until it expires or is refused. */
export class FileRequestCache {
  request?: FileRequest;
  refreshing = false;
  readonly #source: Source;
  readonly #file: SourceFile;
  #renewAt = 0;
  #refusals = 0;
  #served = false;

  constructor({ source, file }: { source: Source; file: SourceFile }) {
    this.#source = source;
    this.#file = file;
  }

  isFresh(now: number): boolean {
    return this.request !== undefined && now < this.#renewAt;
  }

  /** Asks the source for a new request. With `uncached`, HTTP caches on the way are asked to go back to the origin. */
  async refresh(ranged: boolean, uncached: boolean): Promise<FileRequest> {
    this.refreshing = true;
    try {
      // The request is copied, because it is compared with the one before it by `===`.
      const request = { ...(await this.#source.request(this.#file, { ranged, renew: this.#refusals > 0 })) };
      if (uncached) request.headers = { ...request.headers, "cache-control": "no-cache" };
      const lifetimeMs = (request.expiresAt ?? Infinity) - Date.now();
      // A new request may look expired if our clock is wrong, so each is used for a while in any case.
      this.#renewAt =
        performance.now() + (lifetimeMs > 0 ? Math.max(lifetimeMs / 2, lifetimeMs - RENEW_BEFORE_EXPIRY_MS) : 60_000);
      this.request = request;
      return request;
    } finally {
      this.refreshing = false;
    }
  }

  recordServed(request: FileRequest): void {
    this.#served = true;
    if (request === this.request) this.#refusals = 0;
  }

  /** Records a refusal, and says when to try again with a new request. */
  recordRefusal(request: FileRequest, status: number): "now" | "later" | "never" {
    // Another range has met the same refusal first.
    if (request !== this.request) return "now";
    if (!RENEWABLE_STATUSES.includes(status) || ++this.#refusals > (this.#served ? MAX_RENEWALS_ONCE_SERVED : 1))
      return "never";
    this.request = undefined;
    return this.#refusals === 1 ? "now" : "later";
  }
}
