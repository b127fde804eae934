import { Readable } from "node:stream";
import { state } from "@aws-sdk/core/client";
import { defaultProvider } from "@aws-sdk/credential-provider-node";
import { getProfileName } from "@smithy/core/config";
import { buildQueryString, type HttpRequest, HttpResponse } from "@smithy/core/protocols";
import { messageOf, WeightliftError } from "../../model/index.ts";
import { call, classifyFault, TransientError } from "../../net/index.ts";
import type { SourceContext } from "../source.ts";
import { readAwsSharedFiles } from "./shared-files.ts";

export interface AwsKeys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Without `keys`, requests go unsigned. */
export interface S3Credentials {
  keys?: AwsKeys;
  from?: string;
  expiresAt?: number;
}

const TRANSIENT_ERRORS = /^(Throttling|RequestLimitExceeded|IDPCommunicationError)/;

// Our bundled copy of the SDK would print a notice about Node versions that no user can act on.
state.warningEmitted = true;

/**
 * Gets credentials from a profile, SSO, `credential_process`, a web identity, or a container's or instance's role.
 * `renewing` says that the chain has given credentials before, so that finding none is a transient fault.
 */
export function awsChainCredentials(context: SourceContext, region: string, renewing: boolean): Promise<S3Credentials> {
  return context.retry("get AWS credentials", async (signal) => {
    // Providers wrap or swallow what their transport throws, so a network fault is recorded here before they see it.
    let fault: unknown;
    const handle = (request: HttpRequest): Promise<{ response: HttpResponse }> =>
      send(request, signal).catch((error: unknown) => {
        fault = error;
        throw error;
      });
    const requestHandler = { handle };
    const ignore = (): void => {};
    await readAwsSharedFiles();
    const provider = defaultProvider({
      clientConfig: { requestHandler, maxAttempts: 1 },
      parentClientConfig: { region, requestHandler },
      logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    });
    try {
      const { accessKeyId, secretAccessKey, sessionToken, expiration, ...rest } = await provider();
      const keys = { accessKeyId, secretAccessKey, sessionToken };
      return { keys, from: originOf(rest), expiresAt: expiration?.getTime() };
    } catch (error) {
      if (classifyFault(fault)) throw fault;
      const reason = messageOf(error).replace(/\.$/, "");
      if (error instanceof Error && TRANSIENT_ERRORS.test(error.name)) throw new TransientError(reason);
      // The SDK has no type or code for "no provider applied", so only the text tells that from a provider's failure.
      const exhausted = reason.includes("from any providers");
      if (exhausted && renewing) throw new TransientError("their provider has stopped answering");
      const expected = configuredOrigin();
      if (exhausted && !expected) return {};
      const from = expected ?? `the AWS profile ${getProfileName({})}`;
      throw new WeightliftError("ACCESS_DENIED", `Could not get AWS credentials from ${from}: ${reason}.`, {
        hint: "Check them with `aws sts get-caller-identity`.",
      });
    }
  });
}

/** Sends the SDK's calls to STS and SSO, so that they use our proxies and CAs. */
async function send(request: HttpRequest, signal: AbortSignal): Promise<{ response: HttpResponse }> {
  const { protocol, hostname, port, path, query, method, body } = request;
  const search = buildQueryString(query);
  const headers = Object.entries(request.headers).map(([name, value]) => [name.toLowerCase(), value]);
  const reply = await call({
    url: `${protocol}//${hostname}${port ? `:${port}` : ""}${path}${search && `?${search}`}`,
    method: method === "POST" ? "POST" : "GET",
    headers: Object.fromEntries(headers),
    body,
    follow: "none",
    signal,
  });
  return {
    response: new HttpResponse({ statusCode: reply.status, headers: reply.headers, body: Readable.from([reply.body]) }),
  };
}

/**
 * Describes the role that the environment asks for, if any. Failing to get its credentials is an error, because
 * unsigned requests would fail with a confusing message.
 */
function configuredOrigin(): string | undefined {
  const { env } = process;
  if (env.AWS_WEB_IDENTITY_TOKEN_FILE) return `the web identity of ${env.AWS_ROLE_ARN} (AWS_WEB_IDENTITY_TOKEN_FILE)`;
  const variable = ["RELATIVE", "FULL"]
    .map((kind) => `AWS_CONTAINER_CREDENTIALS_${kind}_URI`)
    .find((name) => env[name]);
  return variable && `the container's role (${variable})`;
}

/** The SDK marks credentials with the providers that they passed through. */
function originOf(credentials: object): string {
  const marks = Object.keys((credentials as { $source?: object }).$source ?? {}).join();
  if (/PROFILE|PROCESS|SSO|LOGIN/.test(marks)) return `the AWS profile ${getProfileName({})}`;
  return configuredOrigin() ?? "the instance's role";
}
