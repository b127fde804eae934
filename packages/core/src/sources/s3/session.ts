import { Sha256 } from "@smithy/core/checksum";
import { SignatureV4 } from "@smithy/signature-v4";
import { call, splitUrl } from "../../net/index.ts";
import { escapeKey, formatQuery } from "../bucket/endpoint.ts";
import { renewableCredentials } from "../bucket/renewable.ts";
import { xmlErrorField } from "../bucket/xml.ts";
import type { FileRequest, Refusal, SourceContext } from "../source.ts";
import type { S3Credentials } from "./credential-chain.ts";
import type { S3Secret } from "./credentials.ts";
import { ambientAwsCredentials, readS3Secret } from "./credentials.ts";
import type { S3Location } from "./location.ts";
import { isRegion } from "./location.ts";

/** S3 accepts a signature for 15 minutes, by its own clock. */
const SIGNATURE_LIFE_MS = 5 * 60_000;
const MAX_SKEW_MS = 4 * 60_000;
const MAX_CORRECTIONS = 4;

interface S3Call {
  method: "GET" | "HEAD";
  /** The object's key, or "" for a call to the bucket itself. */
  key: string;
  query?: Record<string, string | undefined>;
  headers?: Record<string, string>;
  cancel?: AbortSignal;
}

export interface S3Reply extends Omit<Refusal, "body"> {
  body: Buffer;
}

/**
 * Signs calls to one bucket. From refusals it learns the bucket's region, the store's clock, and that the credentials
 * have expired.
 */
export class S3Session {
  /** Where the latest credentials came from. */
  from: string | undefined;
  /** The store has answered, so the region and the clock are known. */
  hasAnswered = false;
  readonly #location: S3Location;
  readonly #context: SourceContext;
  readonly #credentials: (renew?: boolean) => Promise<S3Credentials>;
  #region: string;
  #clockOffset = 0;

  constructor(location: S3Location, secret: S3Secret | undefined, context: SourceContext) {
    this.#location = location;
    this.#context = context;
    this.#region = location.region;
    this.#credentials = renewableCredentials(async (previous) => {
      // A mounted secret is replaced when its keys are rotated.
      if (secret) return (previous && readS3Secret(context)) ?? secret;
      return ambientAwsCredentials(context, location.region, previous);
    });
  }

  get endpoint(): string {
    return splitUrl(this.#location.bucketUrl(this.#region)).origin;
  }

  async sign(request: S3Call, renew: boolean): Promise<FileRequest> {
    return this.#signWith(await this.#credentials(renew), request);
  }

  /** Only the host and the `x-amz-` headers are signed, since caches and CDNs rewrite others, such as `Range`. */
  async #signWith(
    credentials: S3Credentials,
    { method, key, query = {}, headers: extra }: S3Call,
  ): Promise<FileRequest> {
    const { keys, from, expiresAt = Number.POSITIVE_INFINITY } = credentials;
    this.from = from;
    const bucket = this.#location.bucketUrl(this.#region);
    const bare = key === "" ? bucket : `${bucket}/${escapeKey(key)}`;
    const url = bare + formatQuery(query);
    const headers = { ...extra };
    if (this.#context.settings.requesterPays) headers["x-amz-request-payer"] = "requester";
    if (!keys) return { url, headers };

    const { host, hostname, path } = splitUrl(bare);
    const signer = new SignatureV4({
      service: "s3",
      region: this.#region,
      credentials: keys,
      sha256: Sha256,
      uriEscapePath: false,
    });
    const present = Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []));
    const signed = await signer.sign(
      { method, protocol: "https:", hostname, path, query: Object.fromEntries(present), headers: { ...headers, host } },
      { signingDate: new Date(Date.now() + this.#clockOffset), unsignableHeaders: new Set(["if-match"]) },
    );
    const { host: _, ...sent } = signed.headers;
    return { url, headers: sent, expiresAt: Math.min(expiresAt, Date.now() + SIGNATURE_LIFE_MS) };
  }

  /**
   * Makes a call. `read` parses the body of a 200 inside the retry loop, so that it can throw to have the call
   * repeated.
   */
  async send<T = never>(what: string, request: S3Call, read?: (body: Buffer) => T): Promise<S3Reply & { content?: T }> {
    let renewed = false;
    for (let corrections = 0; ; corrections++) {
      // Getting credentials is a retried call of its own, and those must not nest.
      const credentials = await this.#credentials();
      const [region, clockOffset] = [this.#region, this.#clockOffset];
      const reply = await this.#context.retry(
        what,
        async (signal) => {
          const { url, headers } = await this.#signWith(credentials, request);
          const reply = await call({ url, headers, method: request.method, follow: "same-origin", signal });
          return { ...reply, content: reply.status === 200 ? read?.(reply.body) : undefined };
        },
        request.cancel,
      );
      const { status, headers } = reply;
      if (status < 300 || status === 404 || status === 412 || corrections === MAX_CORRECTIONS) {
        this.hasAnswered = true;
        return reply;
      }

      const body = reply.body.toString();
      let named = headers["x-amz-bucket-region"] ?? xmlErrorField(body, "Region");
      // The reply to a HEAD has no body that could name the region. A listing's reply names it even without access.
      if (!named && request.key !== "" && status <= 400) {
        const asked = await this.send(what, { method: "GET", key: "", query: { "list-type": "2", "max-keys": "1" } });
        named = asked.headers["x-amz-bucket-region"] ?? "";
      }
      if (isRegion(named) && named !== region && named !== this.#region) {
        this.#context.emit({ event: "debug", message: `The bucket is in ${named}, not in ${region}.` });
        this.#region = named;
      }
      const offset = Date.parse(headers.date ?? "") - Date.now();
      if (Math.abs(offset - this.#clockOffset) > MAX_SKEW_MS) this.#clockOffset = offset;
      if (this.#region !== region || this.#clockOffset !== clockOffset) continue;

      const expired = /Token/.test(xmlErrorField(body, "Code")) || (status === 400 && request.method === "HEAD");
      if (renewed || !expired) return reply;
      renewed = true;
      await this.#credentials(true);
    }
  }
}
