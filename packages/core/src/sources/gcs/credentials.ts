import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { WeightliftError } from "../../model/index.ts";
import { parseEndpoint } from "../bucket/endpoint.ts";
import { renewableCredentials } from "../bucket/renewable.ts";
import { findBucketSecret, readCredentialsFile, secretFields, textField } from "../bucket/secret.ts";
import type { Secret } from "../secrets.ts";
import type { SourceContext } from "../source.ts";
import type { GcsToken } from "./token.ts";

const SECRET_FORM = "Use the JSON key of a service account, or another credentials file that gcloud wrote.";

interface GcsAccess {
  /** The service's URL, without `/storage/v1`. */
  endpoint: string;
  /** The project that pays, where the user has accepted the charges of a requester-pays bucket. */
  userProject?: string;
  token(renew?: boolean): Promise<GcsToken>;
}

/**
 * Takes the credentials from a named secret, `service_account.json`, or else Google's application default credentials.
 */
export function findGcsAccess(context: SourceContext): GcsAccess {
  const secret = findBucketSecret(context, "service_account.json") ?? defaultCredentials();
  const fields = secret ? secretFields(secret, SECRET_FORM) : {};
  const own = textField(fields, "gcs_base_url");
  const emulator = own ? undefined : process.env.STORAGE_EMULATOR_HOST?.trim();
  let endpoint = "https://storage.googleapis.com";
  if (own && secret) endpoint = parseEndpoint(own, secret.from);
  else if (emulator) endpoint = parseEndpoint(emulator, "STORAGE_EMULATOR_HOST", "http");

  // As in Google's own clients, a token that Google issued is never sent to an emulator.
  const issuer = textField(fields, "token_uri", "token_url");
  const otherIssuer = issuer && !/^https:\/\/[^/]*\.google(apis)?\.com\//.test(issuer) ? issuer : undefined;
  const anonymous = fields.disable_oauth === true || (Boolean(emulator) && !otherIssuer);
  return {
    endpoint: endpoint.replace(/\/storage\/v1$/, ""),
    userProject: context.settings.requesterPays ? payingProject(fields) : undefined,
    token: renewableCredentials<GcsToken>(async (previous) => {
      if (anonymous || (previous && !previous.value)) return {};
      if (!secret && process.env.METADATA_SERVER_DETECTION === "none") return {};
      const { gcsMachineToken, gcsTokenFor } = await import("./token.ts");
      return secret ? gcsTokenFor(context, fields, secret.from, otherIssuer) : gcsMachineToken(context);
    }),
  };
}

function defaultCredentials(): Secret | undefined {
  const named = process.env.GOOGLE_APPLICATION_CREDENTIALS?.trim();
  if (named && !existsSync(named)) {
    throw new WeightliftError("INVALID_INPUT", "GOOGLE_APPLICATION_CREDENTIALS does not name a file that exists.", {
      hint: "Set it to the path of a credentials file, or unset it.",
    });
  }
  if (named) return { ...readCredentialsFile(named), from: `${named} (GOOGLE_APPLICATION_CREDENTIALS)` };
  const folder = process.env.CLOUDSDK_CONFIG || join(homedir(), ".config", "gcloud");
  const path = join(folder, "application_default_credentials.json");
  return existsSync(path) ? readCredentialsFile(path) : undefined;
}

function payingProject(fields: Record<string, unknown>): string {
  const project =
    textField(process.env, "GOOGLE_CLOUD_QUOTA_PROJECT", "GOOGLE_CLOUD_PROJECT") ??
    textField(fields, "quota_project_id", "project_id");
  if (project) return project;
  throw new WeightliftError("INVALID_INPUT", "requester_pays is set, but no Google Cloud project is named to pay.", {
    hint: "Set GOOGLE_CLOUD_PROJECT.",
  });
}
