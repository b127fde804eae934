import { isIP } from "node:net";
import { getProfileName } from "@smithy/core/config";
import { WeightliftError } from "../../model/index.ts";
import { parseEndpoint } from "../bucket/endpoint.ts";
import type { S3Address } from "./address.ts";
import type { S3Secret } from "./credentials.ts";
import { readAwsSharedFiles } from "./shared-files.ts";

const PROVIDER_HOSTS = { r2: /\.r2\.cloudflarestorage\.com$/, cw: /(^|\.)(cwobject|cwlota|coreweave)\.com$/ };

export interface S3Location {
  /** The region to try first. */
  region: string;
  /** The store is Amazon's own, so its ETags mean what Amazon documents. */
  amazon: boolean;
  /** Gives the bucket's URL, without a final slash. */
  bucketUrl(region: string): string;
}

export function isRegion(text: string): boolean {
  return /^[a-z0-9][\w-]{0,62}$/i.test(text);
}

/** Finds a bucket's endpoint and region from its secret, the AWS variables and the AWS config file, in that order. */
export async function locateBucket(address: S3Address, secret: S3Secret | undefined): Promise<S3Location> {
  const { scheme, bucket } = address;
  const { configFile, credentialsFile } = await readAwsSharedFiles();
  const profileName = getProfileName({});
  const profile = { ...configFile[profileName], ...credentialsFile[profileName] };
  const isOn = (name: string): boolean =>
    (variable(`AWS_${name.toUpperCase()}`) ?? profile[name])?.toLowerCase() === "true";

  const candidates: [string | undefined, string][] = [
    [variable("AWS_ENDPOINT_URL_S3"), "AWS_ENDPOINT_URL_S3"],
    [variable("AWS_ENDPOINT_URL"), "AWS_ENDPOINT_URL"],
    [configFile[`services.${profile.services}`]?.["s3.endpoint_url"], `the AWS services section ${profile.services}`],
    [profile.endpoint_url ?? profile["s3.endpoint_url"], `the AWS profile ${profileName}`],
  ];
  const [text, from = ""] = isOn("ignore_configured_endpoint_urls") ? [] : (candidates.find(([url]) => url) ?? []);
  let endpoint = secret?.endpoint ?? (text && parseEndpoint(text, from));
  // An endpoint that was configured for some other store must not be used for an r2:// or cw:// source.
  if (scheme !== "s3" && !secret?.endpoint && !(endpoint && PROVIDER_HOSTS[scheme].test(new URL(endpoint).hostname))) {
    endpoint = scheme === "r2" ? `https://${address.account}.r2.cloudflarestorage.com` : "https://cwobject.com";
  }

  const configured = variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION") ?? profile.region ?? "us-east-1";
  const region = scheme === "r2" ? "auto" : (secret?.region ?? configured);
  if (!isRegion(region)) {
    throw new WeightliftError("INVALID_INPUT", `${JSON.stringify(region)} is not the name of a region.`, {
      hint: "Write it like us-east-1, in AWS_REGION, the AWS profile or the secret.",
    });
  }

  const style = profile["s3.addressing_style"];
  const service = `s3${isOn("use_fips_endpoint") ? "-fips" : ""}${isOn("use_dualstack_endpoint") ? ".dualstack" : ""}`;
  const custom = endpoint ? new URL(endpoint).hostname : undefined;
  const amazon = custom === undefined || /\.amazonaws\.com(\.cn)?$/.test(custom);
  const prefersHost = custom === undefined ? style !== "path" : style === "virtual" || PROVIDER_HOSTS.cw.test(custom);
  // A name with dots would not match the wildcard certificate.
  const inHost = prefersHost && /^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/.test(bucket) && !isIP(custom ?? "");
  return {
    region,
    amazon,
    bucketUrl(region) {
      const root = endpoint || `https://${service}.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
      return inHost ? root.replace("://", `://${bucket}.`) : `${root}/${encodeURIComponent(bucket)}`;
    },
  };
}

function variable(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}
