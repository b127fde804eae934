import { parseEndpoint } from "../bucket/endpoint.ts";
import { badSecret, findBucketSecret, secretFields, textField } from "../bucket/secret.ts";
import type { SourceContext } from "../source.ts";
import type { AwsKeys, S3Credentials } from "./credential-chain.ts";

const SECRET_FORM =
  'Write {"access_key_id": "...", "secret_access_key": "...", "region": "..."}. Each name may begin with aws_.';

export interface S3Secret extends S3Credentials {
  region?: string;
  endpoint?: string;
}

export function readS3Secret(context: SourceContext): S3Secret | undefined {
  const secret = findBucketSecret(context, "s3_credentials.json");
  if (!secret) return undefined;
  const fields = secretFields(secret, SECRET_FORM);
  const field = (name: string): string | undefined => textField(fields, name, `aws_${name}`);
  const [accessKeyId, secretAccessKey, endpoint] = ["access_key_id", "secret_access_key", "endpoint_url"].map(field);
  if (!accessKeyId || !secretAccessKey) {
    throw badSecret(secret, `have no ${accessKeyId ? "secret_access_key" : "access_key_id"}`, SECRET_FORM);
  }
  return {
    ...checked({ accessKeyId, secretAccessKey, sessionToken: field("session_token") }, secret.from),
    region: field("region"),
    endpoint: endpoint && parseEndpoint(endpoint, secret.from),
  };
}

/**
 * Gets credentials from the AWS credential chain. Keys in the environment come first, as in the AWS CLI, and spare
 * loading the chain's code.
 */
export async function ambientAwsCredentials(
  context: SourceContext,
  region: string,
  previous: S3Credentials | undefined,
): Promise<S3Credentials> {
  const accessKeyId = process.env.AWS_ACCESS_KEY_ID?.trim();
  const secretAccessKey = process.env.AWS_SECRET_ACCESS_KEY?.trim();
  const sessionToken = process.env.AWS_SESSION_TOKEN?.trim() || undefined;
  if (accessKeyId && secretAccessKey) {
    return checked({ accessKeyId, secretAccessKey, sessionToken }, "the environment (AWS_ACCESS_KEY_ID)");
  }
  if (accessKeyId) {
    throw badSecret(
      { from: "the environment" },
      "have no AWS_SECRET_ACCESS_KEY",
      "Set it, or unset AWS_ACCESS_KEY_ID.",
    );
  }
  // Looking for a metadata service that is not there takes seconds, so it is done once.
  if (previous && !previous.keys) return previous;
  const { awsChainCredentials } = await import("./credential-chain.ts");
  return awsChainCredentials(context, region, previous !== undefined);
}

function checked(keys: AwsKeys, from: string): S3Credentials {
  if (/^[ -~]+$/.test(keys.accessKeyId + (keys.sessionToken ?? ""))) return { keys, from };
  throw badSecret({ from }, "hold a line break or another character that no key has", "Copy them again.");
}
