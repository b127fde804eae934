import { unescape as decodeEscapes } from "node:querystring";
import type { HubAddress, RepoType } from "../../model/address.ts";

const HUB = /^https:\/\/(?:www\.)?(?:huggingface|hf)\.co(?=\/)/i;
const RESOLVE = /^\/(?:(dataset|space)s\/)?([\w.-]+(?:\/[\w.-]+)??)\/resolve\/(refs\/\w+\/[^/]+|[^/]+)\/(.+)$/s;

/** The repo and the file that a `/resolve/` URL of the Hub, or of the mirror at `HF_ENDPOINT`, names. */
export function parseHubUrl(url: string): { repo: HubAddress; path: string } | undefined {
  const mirror = process.env.HF_ENDPOINT?.trim().replace(/\/+$/, "");
  const origin = mirror && url.startsWith(`${mirror}/`) ? mirror : HUB.exec(url)?.[0];
  if (!origin) return undefined;
  const [, type = "model", repo, revision, path] = RESOLVE.exec(url.slice(origin.length).replace(/\?.*/s, "")) ?? [];
  if (!repo || !revision || !path) return undefined;
  return {
    repo: { kind: "hf", repoType: type as RepoType, repo, revision: decodeEscapes(revision), subpath: "" },
    path: decodeEscapes(path),
  };
}
