import { type AuthClient, Compute, GoogleAuth, gcpMetadata } from "google-auth-library";
import { messageOf, WeightliftError } from "../../model/index.ts";
import { call, classifyFault, splitUrl, TransientError } from "../../net/index.ts";
import { untilAborted } from "../../runtime/index.ts";
import { accessDenied, parseJsonObject, refusalReason } from "../bucket/reply.ts";
import { badSecret, textField } from "../bucket/secret.ts";
import type { SourceContext } from "../source.ts";

const READ_ONLY = "https://www.googleapis.com/auth/devstorage.read_only";
const GOOGLE_TOKEN_URL = /^https:\/\/(www|oauth2)\.googleapis\.com\/(oauth2\/v4\/)?token$/;

/** Without a `value`, requests go anonymously. */
export interface GcsToken {
  value?: string;
  from?: string;
  expiresAt?: number;
}

interface LibraryRequest {
  url?: string | URL;
  method?: string;
  headers?: Record<string, string>;
  data?: string | Record<string, string>;
  responseType?: string;
}

/** A client of Google's auth library, with the inner clients that make calls of their own. */
interface Transporting {
  transporter: { request(request: LibraryRequest): Promise<unknown> };
  sourceClient?: Transporting;
  stsCredential?: Transporting;
}

/** Trades the content of a credentials file for a token. `issuer` replaces Google's token endpoint. */
export function gcsTokenFor(
  context: SourceContext,
  fields: Record<string, unknown>,
  from: string,
  issuer: string | undefined,
): Promise<GcsToken> {
  return context.retry("get a Google access token", async (signal) => {
    // The library rewrites what its transport throws, so a fault is recorded here before the library sees it.
    let fault: unknown;
    const request = (request: LibraryRequest): Promise<unknown> => {
      const url = issuer && GOOGLE_TOKEN_URL.test(String(request.url)) ? issuer : String(request.url);
      return send(url, request, from, signal).catch((error: unknown) => {
        fault = error;
        throw new Error(messageOf(error));
      });
    };
    const reroute = (client: Transporting | undefined): void => {
      if (!client) return;
      client.transporter.request = request;
      reroute(client.sourceClient);
      reroute(client.stsCredential);
    };
    try {
      const client = new GoogleAuth({ scopes: READ_ONLY }).fromJSON(fields);
      reroute(client as unknown as Transporting);
      return await tokenOf(client, from);
    } catch (error) {
      if (classifyFault(fault)) throw fault;
      const reason = messageOf(error).replace(/\.$/, "");
      throw badSecret({ from }, `cannot be used: ${reason}`, "Download or create the credentials file again.");
    }
  });
}

/** Gets the token of the service account that a Compute Engine machine or a GKE pod runs as. Elsewhere it is empty. */
export async function gcsMachineToken(context: SourceContext): Promise<GcsToken> {
  const present = gcpMetadata.getGCPResidency() || (await untilAborted(gcpMetadata.isAvailable(), context.signal));
  if (!present) return {};
  return context.retry("get a token from the metadata server", () =>
    tokenOf(new Compute(), "the metadata server").catch((error: unknown) => {
      const status = (error as { response?: { status?: number } }).response?.status;
      // The machine has no service account.
      if (status === 404) return {};
      if (status !== 403) throw new TransientError(messageOf(error));
      throw new WeightliftError("ACCESS_DENIED", "The metadata server refused to give a token (HTTP 403).", {
        hint: "Check the service account of this machine, or the workload identity binding of this pod.",
      });
    }),
  );
}

async function tokenOf(client: AuthClient, from: string): Promise<GcsToken> {
  const { token } = await client.getAccessToken();
  if (!token) throw new Error("no access token was issued");
  return { value: token, from, expiresAt: client.credentials.expiry_date ?? undefined };
}

/** Sends one of the library's calls, so that it uses our proxies, CAs and retries. */
async function send(url: string, request: LibraryRequest, from: string, signal: AbortSignal): Promise<unknown> {
  const headers = Object.fromEntries(new Headers(request.headers));
  let body = request.data;
  if (typeof body === "object") {
    headers["content-type"] ??= "application/json";
    body = headers["content-type"].includes("json") ? JSON.stringify(body) : new URLSearchParams(body).toString();
  }
  const method = request.method === "POST" || request.method === "PUT" ? request.method : "GET";
  const reply = await call({ url, method, headers, body, follow: "none", signal });
  const text = reply.body.toString();
  const json = parseJsonObject(text);
  if (reply.status >= 300) {
    throw accessDenied({
      name: "a token",
      endpoint: splitUrl(url).origin,
      reason: refusalReason(reply.status, textField(json ?? {}, "error")),
      from,
      hint: "The key or login may have been revoked or have expired. Check this machine's clock too.",
    });
  }
  return {
    status: reply.status,
    headers: reply.headers,
    data: request.responseType === "text" ? text : (json ?? text),
  };
}
