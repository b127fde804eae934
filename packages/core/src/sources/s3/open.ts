import type { SourceFile } from "../../model/index.ts";
import { WeightliftError } from "../../model/index.ts";
import { bareEtag } from "../../net/index.ts";
import type { BucketLister } from "../bucket/list-objects.ts";
import { listObjects } from "../bucket/list-objects.ts";
import { isWebPage } from "../bucket/reply.ts";
import type { Refusal, Source, SourceContext } from "../source.ts";
import { SourceChanged } from "../source.ts";
import type { S3Address } from "./address.ts";
import { S3_SOURCE } from "./address.ts";
import { measureEachPart, measureParts, offeredChecksum, partCount } from "./checksum.ts";
import { readS3Secret } from "./credentials.ts";
import { locateBucket } from "./location.ts";
import { readS3Page, s3PageQuery } from "./page.ts";
import { explainS3Refusal } from "./refusal.ts";
import type { S3Reply } from "./session.ts";
import { S3Session } from "./session.ts";

/** Opens a source in Amazon S3 or a compatible store. It needs only `s3:ListBucket` and `s3:GetObject`. */
export async function openS3Source(address: S3Address, context: SourceContext): Promise<Source> {
  const secret = readS3Secret(context);
  const location = await locateBucket(address, secret);
  const session = new S3Session(location, secret, context);
  const name = S3_SOURCE.format(address);
  const nameOf = (key: string): string => S3_SOURCE.format({ ...address, key });
  const keyOf = (file: SourceFile): string => file.key ?? file.path;
  const { requesterPays } = context.settings;
  /** The reply that showed the address to be one object. It also holds that object's checksum. */
  let found: S3Reply | undefined;

  const explain = (name: string, { status, headers, body }: Refusal | S3Reply): WeightliftError =>
    explainS3Refusal(
      { status, headers, body: body.toString() },
      { name, endpoint: session.endpoint, from: session.from, requesterPays },
    );

  const head = (key: string, headers?: Record<string, string>, part?: number): Promise<S3Reply> =>
    session.send(`look up ${nameOf(key)}`, { method: "HEAD", key, headers, query: { partNumber: part?.toString() } });

  async function headWithChecksum(key: string): Promise<S3Reply> {
    const reply = await head(key, { "x-amz-checksum-mode": "ENABLED" });
    // The checksum of an object under a KMS key takes permissions that reading the object does not.
    return reply.status === 403 ? head(key) : reply;
  }

  async function sizeOfPart(key: string, etag: string, number: number): Promise<number | undefined> {
    const part = await head(key, { "if-match": `"${etag}"` }, number);
    if (part.status === 412) throw new SourceChanged(nameOf(key));
    const length = part.headers["content-length"];
    return part.status < 300 && length !== undefined ? Number(length) : undefined;
  }

  const bucket: BucketLister = {
    name,
    async find(key) {
      const reply = await headWithChecksum(key);
      // A refused HEAD has no body to give the reason. Unless it is a plain denial, the listing that runs at the same
      // time reports it better.
      if (reply.status === 403) throw explain(name, reply);
      if (reply.status !== 200 || isWebPage(reply.headers, "x-amz-")) return undefined;
      found = reply;
      const length = reply.headers["content-length"];
      return { key, size: length === undefined ? undefined : Number(length), version: bareEtag(reply.headers.etag) };
    },
    async page(prefix, token, cancel) {
      const reply = await session.send(
        `list ${name}`,
        { method: "GET", key: "", query: s3PageQuery(prefix, token), cancel },
        (body) => readS3Page(body, session.endpoint),
      );
      if (reply.content) return reply.content;
      const error = explain(name, reply);
      if (!(error instanceof SourceChanged)) throw error;
      throw new WeightliftError("NOT_FOUND", `${session.endpoint} has nothing at ${name}.`, {
        hint: "Check the bucket's name and the endpoint.",
      });
    },
  };

  let firstCall: Promise<unknown> | undefined;
  return {
    get origin() {
      return session.endpoint;
    },

    list() {
      found = undefined;
      return listObjects(bucket, address.key);
    },

    inspectsChecksumOnly: true,
    async inspect(file) {
      if (file.size === undefined || file.checksum) return file;
      const key = keyOf(file);
      const { status, headers } = (key === address.key && found) || (await headWithChecksum(key));
      const etag = bareEtag(headers.etag);
      if (status === 404 || (status === 200 && etag && file.version && etag !== file.version)) {
        throw new SourceChanged(nameOf(key));
      }
      // The GET will be refused too, and its reply says why.
      if (status !== 200) return file;
      const checksum = offeredChecksum(headers, location.amazon);
      if (!checksum?.algorithm.endsWith("-parts")) return checksum ? { ...file, checksum } : file;
      const layout = await measureParts(file.size, partCount(etag), (number) => sizeOfPart(key, etag, number));
      return layout ? { ...file, checksum: { ...checksum, ...layout } } : file;
    },

    async confirmGuess(file) {
      const key = keyOf(file);
      const { headers } = await headWithChecksum(key);
      const offered = offeredChecksum(headers, location.amazon);
      const [partSize] = file.checksum?.parts ?? [];
      if (!offered || offered.guessed || offered.value !== file.checksum?.value || !partSize) return false;
      const etag = bareEtag(headers.etag);
      const sizes = await measureEachPart(partCount(etag), (number) => sizeOfPart(key, etag, number));
      return sizes.slice(0, -1).every((size) => size === partSize);
    },

    async request(file, { renew }) {
      const key = keyOf(file);
      // The files of a manifest are not listed, so a HEAD has to find the bucket's region first.
      if (!session.hasAnswered) firstCall ??= head(key);
      await firstCall;
      const etag = file.version;
      const headers = etag ? { "if-match": `"${etag}"` } : undefined;
      const request = await session.sign({ method: "GET", key, headers }, renew);
      return { ...request, expect: etag ? { etag } : undefined, asStored: true };
    },

    explain: (file, refusal) => explain(nameOf(keyOf(file)), refusal),
  };
}
