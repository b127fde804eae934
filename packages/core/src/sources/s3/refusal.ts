import { WeightliftError } from "../../model/index.ts";
import { accessDenied, refusalReason } from "../bucket/reply.ts";
import { xmlErrorField } from "../bucket/xml.ts";
import type { Refusal } from "../source.ts";
import { SourceChanged } from "../source.ts";

const BAD_CREDENTIALS = /Token|AccessKey|Signature|Authorization|Unauthorized/;

interface RefusedRequest {
  /** The URI of the bucket, prefix or object. */
  name: string;
  endpoint: string;
  from: string | undefined;
  requesterPays: boolean;
}

/** Turns S3's refusal of a listing, or of an object that was listed, into an error for the user. */
export function explainS3Refusal({ status, body }: Refusal, asked: RefusedRequest): WeightliftError {
  const { name, endpoint, from } = asked;
  const code = xmlErrorField(body, "Code");
  const reason = refusalReason(status, code);
  if (code === "InvalidObjectState") {
    const tier = xmlErrorField(body, "AccessTier") || xmlErrorField(body, "StorageClass");
    return new WeightliftError("UNAVAILABLE", `${name} is archived${tier && ` (${tier})`} and cannot be read.`, {
      hint: "Restore it with `aws s3api restore-object` and pull again once that has finished, or exclude it.",
    });
  }
  if (code === "NoSuchBucket" || code === "InvalidBucketName") {
    return new WeightliftError("NOT_FOUND", `${endpoint} has no bucket for ${name}.`, {
      hint: "Check the bucket's name. For a store other than Amazon's, set AWS_ENDPOINT_URL.",
    });
  }
  if (status === 404 || status === 412) return new SourceChanged(name);
  if (status === 401 || status === 403 || BAD_CREDENTIALS.test(code)) {
    return accessDenied({ name, endpoint, reason, from, hint: hintFor(code, body, asked) });
  }
  const hint = /server.side.encryption/i.test(body)
    ? "Objects encrypted with a customer's own key (SSE-C) cannot be pulled."
    : "Check the endpoint and the region.";
  return new WeightliftError("UNAVAILABLE", `${endpoint} answered ${reason} for ${name}.`, { hint });
}

function hintFor(code: string, body: string, { from, requesterPays }: RefusedRequest): string {
  if (!from) return "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, attach a role, or name a secret.";
  if (/Expired|TokenRefresh/.test(code)) return "They have expired. Renew them and pull again.";
  if (BAD_CREDENTIALS.test(code)) return "Check the keys, and that they belong to this endpoint.";
  if (body.includes("kms:")) return "The object is encrypted with a KMS key, so they also need kms:Decrypt.";
  const payer = requesterPays ? "" : " For a requester-pays bucket, accept the charges with --requester-pays.";
  return `They need s3:GetObject, and s3:ListBucket for a prefix.${payer}`;
}
