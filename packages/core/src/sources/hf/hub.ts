import { join } from "node:path";
import { unescape as unescapeLeniently } from "node:querystring";
import { WeightliftError } from "../../model/error.ts";
import { DEFAULT_SECRET_NAME, type Secret } from "../secrets.ts";
import type { SourceContext } from "../source.ts";
import type { HubAddress } from "./address.ts";
import { findToken } from "./token.ts";

/** One repo on one endpoint, and the credentials for it. */
export interface Hub {
  address: HubAddress;
  /** Without a final slash. A mirror's may have a path. */
  endpoint: string;
  headers: Record<string, string>;
  token?: Secret;
  /** The file in which a token would be looked for. */
  secretPath: string;
  context: SourceContext;
}

function hubEndpoint(): URL {
  const typed = process.env.HF_ENDPOINT?.trim() || "https://huggingface.co";
  if (/^https?:\/\//i.test(typed) && URL.canParse(typed)) return new URL(typed);
  throw new WeightliftError("INVALID_INPUT", "HF_ENDPOINT is not an http(s) URL.", {
    hint: "Write it like https://hub.example.com, or unset it.",
  });
}

export function hubFor(address: HubAddress, context: SourceContext): Hub {
  const { origin, pathname, username, password } = hubEndpoint();
  const token = findToken(context);
  const login = username && Buffer.from(unescapeLeniently(`${username}:${password}`)).toString("base64");
  const authorization = login ? `Basic ${login}` : token && `Bearer ${token.value}`;
  return {
    address,
    endpoint: origin + pathname.replace(/\/+$/, ""),
    headers: authorization ? { authorization } : {},
    token,
    secretPath: join(context.settings.secretsDir, context.secretName ?? DEFAULT_SECRET_NAME),
    context,
  };
}

/** The repo's page, below which its files are. */
export function repoUrl({ endpoint, address }: Hub): string {
  return `${endpoint}/${address.repoType === "model" ? "" : `${address.repoType}s/`}${address.repo}`;
}
