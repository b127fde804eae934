import { WeightliftError } from "../../model/index.ts";
import { call, TransientError } from "../../net/index.ts";
import { escapeStrictly, formatQuery } from "../bucket/endpoint.ts";
import type { BucketLister, StoredObject } from "../bucket/list-objects.ts";
import { listObjects } from "../bucket/list-objects.ts";
import { accessDenied, parseJsonObject, refusalReason, statedChecksum } from "../bucket/reply.ts";
import type { Refusal, Source, SourceContext } from "../source.ts";
import { SourceChanged } from "../source.ts";
import type { GcsAddress } from "./address.ts";
import { GCS_SOURCE } from "./address.ts";
import { findGcsAccess } from "./credentials.ts";

const FIELDS = "name,size,generation,crc32c,md5Hash,contentEncoding";

type ObjectRecord = Partial<Record<"name" | "size" | "generation" | "crc32c" | "md5Hash" | "contentEncoding", string>>;

/**
 * Opens a source in Google Cloud Storage, through its JSON API. A listing holds each object's checksum and generation.
 */
export function openGcsSource(address: GcsAddress, context: SourceContext): Source {
  const { endpoint, userProject, token } = findGcsAccess(context);
  const name = GCS_SOURCE.format(address);
  const objects = `${endpoint}/storage/v1/b/${escapeStrictly(address.bucket)}/o`;
  let from: string | undefined;

  async function authorize(renew: boolean): Promise<{ headers: Record<string, string>; expiresAt?: number }> {
    const current = await token(renew);
    from = current.from;
    return { headers: current.value ? { authorization: `Bearer ${current.value}` } : {}, expiresAt: current.expiresAt };
  }

  /** Gives the JSON at a URL, or undefined for a 404. */
  async function get(url: string, cancel?: AbortSignal, renew = false): Promise<Record<string, unknown> | undefined> {
    const { headers } = await authorize(renew);
    const reply = await context.retry(
      `list ${name}`,
      async (signal) => {
        const reply = await call({ url, headers, signal });
        const body = reply.body.toString();
        const json = parseJsonObject(body);
        if (reply.status === 200 && !json) throw new TransientError(`${endpoint} sent an incomplete listing`);
        return { ...reply, body, json };
      },
      cancel,
    );
    if (reply.status === 200) return reply.json;
    if (reply.status === 404) return undefined;
    if (reply.status === 401 && from && !renew) return get(url, cancel, true);
    throw explain(name, reply);
  }

  function explain(name: string, { status, body }: Refusal): WeightliftError {
    if (status === 404) return new SourceChanged(name);
    const reason = refusalReason(status, /"reason":\s*"(\w+)"/.exec(body)?.[1]);
    let hint = from
      ? "They need storage.objects.get, and storage.objects.list for a prefix: the role Storage Object Viewer."
      : "Set GOOGLE_APPLICATION_CREDENTIALS, run `gcloud auth application-default login`, or name a secret.";
    const mustPay = /requester pays/i.test(body);
    if (mustPay) hint = "This is a requester-pays bucket. Accept the charges with --requester-pays.";
    if (status === 401 || status === 403 || mustPay) return accessDenied({ name, endpoint, reason, from, hint });
    return new WeightliftError("UNAVAILABLE", `${endpoint} answered ${reason} for ${name}.`, {
      hint: /customer-supplied/i.test(body)
        ? "Objects encrypted with a customer-supplied key cannot be pulled."
        : "Check the bucket's name and the endpoint.",
    });
  }

  function toObject(item: unknown): StoredObject {
    const fields = Object.entries(item ?? {}).filter(([, value]) => ["string", "number"].includes(typeof value));
    const record: ObjectRecord = Object.fromEntries(fields.map(([name, value]) => [name, String(value)]));
    // Some emulators leave out a size of zero.
    const size = Number(record.size ?? 0);
    if (typeof record.name !== "string" || !Number.isSafeInteger(size) || size < 0) {
      throw new WeightliftError("UNAVAILABLE", `${endpoint} listed an object without its name or size.`, {
        hint: "Check that the endpoint speaks the JSON API of Cloud Storage.",
      });
    }
    return {
      key: record.name,
      size,
      version: record.generation ?? "",
      checksum: statedChecksum("crc32c", record.crc32c) ?? statedChecksum("md5", record.md5Hash),
      ...(record.contentEncoding?.toLowerCase() === "gzip" && size > 0 && { encoding: "gzip" }),
    };
  }

  const bucket: BucketLister = {
    name,
    async find(key) {
      const record = await get(`${objects}/${escapeStrictly(key)}${formatQuery({ fields: FIELDS, userProject })}`);
      return record && toObject(record);
    },
    async page(prefix, pageToken, cancel) {
      const fields = `nextPageToken,items(${FIELDS})`;
      const page = await get(objects + formatQuery({ prefix, pageToken, fields, userProject }), cancel);
      if (!page) {
        throw new WeightliftError("NOT_FOUND", `${endpoint} has no bucket for ${name}.`, {
          hint: "Check the bucket's name.",
        });
      }
      const next = typeof page.nextPageToken === "string" ? page.nextPageToken : undefined;
      return { objects: Array.isArray(page.items) ? page.items.map(toObject) : [], next };
    },
  };

  return {
    origin: endpoint,

    list: () => listObjects(bucket, address.key),

    async request(file, { renew }) {
      const { headers, expiresAt } = await authorize(renew);
      const generation = /^\d+$/.test(file.version) ? file.version : undefined;
      const gzip = file.encoding === "gzip";
      return {
        url: `${objects}/${escapeStrictly(file.key ?? file.path)}${formatQuery({ alt: "media", generation, userProject })}`,
        // Without this header GCS decompresses the object, and the checksum, which covers the stored bytes, cannot be
        // verified.
        headers: gzip ? { ...headers, "accept-encoding": "gzip" } : headers,
        expiresAt,
        expect: generation ? { "x-goog-generation": generation } : undefined,
        oneStream: gzip,
      };
    },

    explain: (file, refusal) => explain(GCS_SOURCE.format({ ...address, key: file.key ?? file.path }), refusal),
  };
}
