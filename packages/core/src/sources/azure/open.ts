import { WeightliftError } from "../../model/index.ts";
import { bareEtag, call } from "../../net/index.ts";
import { escapeKey, escapeStrictly, formatQuery } from "../bucket/endpoint.ts";
import type { BucketLister, ObjectPage } from "../bucket/list-objects.ts";
import { listObjects } from "../bucket/list-objects.ts";
import { renewableCredentials } from "../bucket/renewable.ts";
import { accessDenied, isWebPage, refusalReason, statedChecksum } from "../bucket/reply.ts";
import { xmlErrorField } from "../bucket/xml.ts";
import type { FileRequest, Refusal, Source, SourceContext } from "../source.ts";
import { SourceChanged } from "../source.ts";
import { findAzureAccount } from "./account.ts";
import type { AzureAddress } from "./address.ts";
import { AZURE_SOURCE } from "./address.ts";
import { azureIdentityToken } from "./identity.ts";
import { readAzurePage } from "./page.ts";

const API_VERSION = "2021-12-02";

/** With neither `sas` nor `token`, requests go anonymously. */
interface Grant {
  sas?: string;
  token?: string;
  from?: string;
  expiresAt?: number;
}

/** Opens a source in Azure Blob Storage. A listing holds each blob's ETag, and its MD5 if the uploader gave one. */
export function openAzureSource(address: AzureAddress, context: SourceContext): Source {
  const account = findAzureAccount(address, context);
  const { endpoint } = account;
  const name = AZURE_SOURCE.format(address);
  const container = `${endpoint}/${escapeStrictly(address.container)}`;
  let from: string | undefined;

  const grant = renewableCredentials<Grant>(async (previous) => {
    // A mounted secret is replaced when its key or SAS is rotated.
    const { key, sas, from } = previous?.sas ? findAzureAccount(address, context) : account;
    if (sas) return { sas, from };
    if (!key) return (await azureIdentityToken(context)) ?? {};
    const { sasFromKey } = await import("./key-sas.ts");
    return { ...sasFromKey(address.account, key, address.container, API_VERSION), from };
  });

  async function authorize(url: string, renew: boolean): Promise<FileRequest> {
    const current = await grant(renew);
    from = current.from;
    // The query of a pasted URL may name a snapshot or a version without being a SAS.
    const query = [current.sas, current.sas === address.sas ? "" : address.sas].filter(Boolean).join("&");
    return {
      url: query ? `${url}${url.includes("?") ? "&" : "?"}${query}` : url,
      headers: { "x-ms-version": API_VERSION, ...(current.token && { authorization: `Bearer ${current.token}` }) },
      expiresAt: current.expiresAt,
    };
  }

  /** Sends a HEAD for a blob, or a GET for a page of the listing. */
  async function send(
    method: "HEAD" | "GET",
    target: string,
    cancel?: AbortSignal,
    renew = false,
  ): Promise<Refusal & { page?: ObjectPage }> {
    const { url, headers } = await authorize(target, renew);
    const reply = await context.retry(
      `list ${name}`,
      async (signal) => {
        const { status, body, ...reply } = await call({ url, method, headers, signal });
        const page = method === "GET" && status === 200 ? readAzurePage(body, endpoint) : undefined;
        return { status, headers: reply.headers, body: page ? "" : body.toString(), page };
      },
      cancel,
    );
    return reply.status === 401 && headers.authorization && !renew ? send(method, target, cancel, true) : reply;
  }

  function explain(name: string, { status, headers, body }: Refusal): WeightliftError {
    const code = headers["x-ms-error-code"] ?? xmlErrorField(body, "Code");
    const reason = refusalReason(status, code);
    if (code === "BlobArchived" || code === "BlobBeingRehydrated") {
      return new WeightliftError("UNAVAILABLE", `${name} is archived and cannot be read.`, {
        hint: "Rehydrate it with `az storage blob set-tier` and pull again once that has finished, or exclude it.",
      });
    }
    // Without credentials, a private container looks like a missing one.
    const hidden = !from && (code === "ResourceNotFound" || code === "PublicAccessNotPermitted");
    if (status === 401 || status === 403 || hidden) {
      const hint = from
        ? "Check that they are current and may read and list. An identity needs the role Storage Blob Data Reader."
        : "Set AZURE_STORAGE_CONNECTION_STRING, AZURE_STORAGE_KEY or AZURE_STORAGE_SAS_TOKEN, or name a secret.";
      return accessDenied({ name, endpoint, reason, from, hint });
    }
    if (code === "BlobNotFound") return new SourceChanged(name);
    if (status === 404) {
      return new WeightliftError("NOT_FOUND", `${endpoint} has nothing at ${name} (${reason}).`, {
        hint: "Check the names of the account and the container.",
      });
    }
    return new WeightliftError("UNAVAILABLE", `${endpoint} answered ${reason} for ${name}.`, {
      hint: "Check the container's name and the endpoint.",
    });
  }

  const bucket: BucketLister = {
    name,
    async find(key) {
      const reply = await send("HEAD", `${container}/${escapeKey(key)}`);
      const { status, headers } = reply;
      if (status === 404 || (status === 200 && isWebPage(headers, "x-ms-"))) return undefined;
      if (status !== 200) throw explain(name, reply);
      if (headers["x-ms-meta-hdi_isfolder"]?.toLowerCase() === "true") return undefined;
      const length = headers["content-length"];
      const checksum = statedChecksum("md5", headers["content-md5"]);
      return {
        key,
        size: length === undefined ? undefined : Number(length),
        version: bareEtag(headers.etag),
        checksum,
      };
    },
    async page(prefix, marker, cancel) {
      const query = formatQuery({ restype: "container", comp: "list", include: "metadata", prefix, marker });
      const reply = await send("GET", container + query, cancel);
      if (!reply.page) throw explain(name, reply);
      return reply.page;
    },
  };

  return {
    origin: endpoint,

    list: () => listObjects(bucket, address.key),

    async request(file, { renew }) {
      const request = await authorize(`${container}/${escapeKey(file.key ?? file.path)}`, renew);
      const etag = file.version;
      const headers = etag ? { ...request.headers, "if-match": `"${etag}"` } : request.headers;
      return { ...request, headers, expect: etag ? { etag } : undefined, asStored: true };
    },

    explain: (file, refusal) => explain(AZURE_SOURCE.format({ ...address, key: file.key ?? file.path }), refusal),
  };
}
