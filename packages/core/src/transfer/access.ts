import type { SourceFile } from "../model/source-file.ts";
import type { FileRequest, Source } from "../sources/source.ts";

/** The statuses of a signature that has run out, or of a URL that has moved. */
const RENEWABLE = [400, 401, 403, 404, 410];
const RENEW_BEFORE_EXPIRY_MS = 30_000;
/** A source that has given bytes of a file knows its name and our credentials, so its refusal may be a passing one. */
const RENEWALS_ONCE_SERVED = 4;

/** The request that all ranges of one file are sent with, asked for again when it runs out or is refused. */
export class Access {
  request?: FileRequest;
  asking = false;
  readonly #source: Source;
  readonly #file: SourceFile;
  #renewAt = 0;
  #refusals = 0;
  #served = false;

  constructor({ source, file }: { source: Source; file: SourceFile }) {
    this.#source = source;
    this.#file = file;
  }

  holds(now: number): boolean {
    return this.request !== undefined && now < this.#renewAt;
  }

  /** With `uncached`, caches on the way are asked to go back to the origin. */
  async ask(ranged: boolean, uncached: boolean): Promise<FileRequest> {
    this.asking = true;
    try {
      // A copy, since a request is told from the one before it by identity.
      const request = { ...(await this.#source.request(this.#file, { ranged, renew: this.#refusals > 0 })) };
      if (uncached) request.headers = { ...request.headers, "cache-control": "no-cache" };
      const lasts = (request.expiresAt ?? Infinity) - Date.now();
      // By a clock that is set wrong a new request may look expired, so each is used for a while in any case.
      this.#renewAt = performance.now() + (lasts > 0 ? Math.max(lasts / 2, lasts - RENEW_BEFORE_EXPIRY_MS) : 60_000);
      this.request = request;
      return request;
    } finally {
      this.asking = false;
    }
  }

  served(request: FileRequest): void {
    this.#served = true;
    if (request === this.request) this.#refusals = 0;
  }

  /** When to try again, with a new request. */
  refused(request: FileRequest, status: number): "now" | "later" | "never" {
    // Another range has met the same refusal first.
    if (request !== this.request) return "now";
    if (!RENEWABLE.includes(status) || ++this.#refusals > (this.#served ? RENEWALS_ONCE_SERVED : 1)) return "never";
    this.request = undefined;
    return this.#refusals === 1 ? "now" : "later";
  }
}
