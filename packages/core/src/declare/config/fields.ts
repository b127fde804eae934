import { PRESETS } from "../../model/index.ts";

/** One key of an entry. Checking, the defaults that `weightlift config` shows, and the JSON Schema all come from it. */
export interface Field {
  type: "text" | "switch" | "patterns" | Fields;
  choices?: readonly string[];
  required?: true;
  meaning: string;
}

export type Fields = { readonly [key: string]: Field };

const SELECTION = {
  allow_patterns: { type: "patterns", meaning: "take only the files that match one of these" },
  ignore_patterns: { type: "patterns", meaning: "skip the files that match one of these" },
  preset: { type: "text", choices: PRESETS, meaning: "take only the weights that this engine loads" },
} as const satisfies Fields;

const AUTH = {
  auth_method: {
    type: "text",
    choices: ["CUSTOM_SECRET", "AWS_OIDC", "GCP_OIDC"],
    required: true,
    meaning: "how to sign in; the two OIDC methods exist only on Baseten's platform",
  },
  auth_secret_name: { type: "text", meaning: "the secret that holds the credentials" },
  aws_oidc_role_arn: { type: "text", meaning: "the role of AWS_OIDC" },
  aws_oidc_region: { type: "text", meaning: "the region of AWS_OIDC" },
  gcp_oidc_service_account: { type: "text", meaning: "the service account of GCP_OIDC" },
  gcp_oidc_workload_id_provider: { type: "text", meaning: "the identity provider of GCP_OIDC" },
} as const satisfies Fields;

/** The lists of a config, and the keys of their entries. */
export const BLOCKS = {
  model_cache: {
    repo_id: { type: "text", required: true, meaning: "a Hub repo such as org/name, or a bucket's URI" },
    revision: { type: "text", meaning: "a branch, tag, refs/pr/N or commit of a Hub repo; main by default" },
    kind: { type: "text", choices: ["hf", "s3", "gcs", "azure"], meaning: "where the repo is; repo_id tells it too" },
    use_volume: { type: "switch", meaning: "fill volume_folder; true by default where there is one" },
    volume_folder: { type: "text", meaning: "a folder below cache_dir" },
    ...SELECTION,
    runtime_secret_name: { type: "text", meaning: "the secret that holds the credentials; hf_access_token by default" },
  },
  weights: {
    source: { type: "text", required: true, meaning: "a URI such as hf://org/name@main or s3://bucket/prefix" },
    mount_location: { type: "text", required: true, meaning: "the absolute path of the folder, or of a URL's file" },
    ...SELECTION,
    auth_secret_name: AUTH.auth_secret_name,
    auth: { type: AUTH, meaning: "how to sign in, instead of auth_secret_name" },
  },
  external_data: {
    url: { type: "text", required: true, meaning: "an http(s) URL, with an optional #sha256=HEX" },
    local_data_path: { type: "text", required: true, meaning: "the file's path below data_dir" },
    backend: { type: "text", choices: ["http_public"], meaning: "how the file is fetched" },
    name: { type: "text", meaning: "a label for readers of the config" },
  },
  artifacts: {
    path: { type: "text", required: true, meaning: "a folder that the server builds at start" },
    key: { type: "text", required: true, meaning: "a name for what the folder depends on, such as engine and GPU" },
    ready_url: { type: "text", meaning: "an http(s) URL that answers 200 once the folder is built" },
  },
} as const satisfies Record<string, Fields>;

export type BlockName = keyof typeof BLOCKS;

export const TOP_LEVEL_KEYS = [...Object.keys(BLOCKS), "weightlift", "secrets"];

type ValueOf<F extends Field> = F["type"] extends Fields
  ? Values<F["type"]>
  : F["type"] extends "switch"
    ? boolean
    : F["type"] extends "patterns"
      ? string[]
      : F["choices"] extends readonly (infer Choice)[]
        ? Choice
        : string;

/** An entry's values. A value that is absent, or that has a problem, is null. */
export type Values<F extends Fields> = { -readonly [Key in keyof F]: ValueOf<F[Key]> | null };
