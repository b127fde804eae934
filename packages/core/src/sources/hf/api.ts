import { listFiles } from "@huggingface/hub";
import type { Checksum, SourceFile } from "../../model/index.ts";
import { isCommit, WeightliftError } from "../../model/index.ts";
import { call, TransientError } from "../../net/index.ts";
import { MAX_FILES, tooManyFiles } from "../source.ts";
import type { HubRepo } from "./hub.ts";
import { explainHubRefusal } from "./refusal.ts";

const MAX_ODD_REPLIES = 3;

/** Makes one API call. A reply that is not the expected JSON, such as a proxy's page, is retried a few times. */
function getJson<T>(
  hub: HubRepo,
  what: string,
  url: string,
  fits: (json: unknown) => json is T,
): Promise<{ json: T; link?: string }> {
  let oddReplies = 0;
  return hub.context.retry(what, async (signal) => {
    const headers = { ...hub.headers, accept: "application/json", "accept-encoding": "gzip" };
    const reply = await call({ url, headers, signal });
    if (reply.status !== 200) throw explainHubRefusal(hub, reply);
    const json = parseOrNothing(reply.body.toString());
    if (fits(json)) return { json, link: reply.headers.link };
    const reason = `${hub.endpoint} did not answer like a Hugging Face Hub`;
    if (++oddReplies < MAX_ODD_REPLIES) throw new TransientError(reason);
    throw new WeightliftError("UNAVAILABLE", `Could not ${what}: ${reason}.`, {
      hint: "Check HF_ENDPOINT, and any proxy on the way.",
    });
  });
}

function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * Gives the commit that the address's revision points to. The library's own call is not used, because it adds `expand`,
 * which mirrors refuse.
 */
export async function resolveHubRevision(hub: HubRepo): Promise<string> {
  const { repoType, repo, revision } = hub.address;
  if (isCommit(revision)) return revision;
  const url = `${hub.endpoint}/api/${repoType}s/${repo}/revision/${encodeURIComponent(revision)}`;
  const hasCommit = (json: unknown): json is { sha: string } =>
    isCommit(String((json as { sha?: unknown } | null)?.sha));
  return (await getJson(hub, `look up ${repo}`, url, hasCommit)).json.sha;
}

/** Lists the files of a commit that are at or below the address's subpath. */
export async function listHubCommit(hub: HubRepo, commit: string): Promise<SourceFile[]> {
  const { repoType, repo, subpath } = hub.address;
  const files: SourceFile[] = [];
  // The subpath may name a file, which has no tree of its own. The folder that holds it has one in either case.
  const path = subpath.includes("/") ? subpath.slice(0, subpath.lastIndexOf("/")) : undefined;
  const options = { repo: { type: repoType, name: repo }, revision: commit, path, recursive: true };
  let entries = 0;
  for await (const entry of listFiles({ ...options, hubUrl: hub.endpoint, fetch: pageFetcher(hub) })) {
    if (++entries > 2 * MAX_FILES || files.length > MAX_FILES) throw tooManyFiles(repo);
    if (entry?.type !== "file" || typeof entry.path !== "string") continue;
    if (subpath && entry.path !== subpath && !entry.path.startsWith(`${subpath}/`)) continue;
    // The `oid` of a large file is that of its pointer. A gated repo masks the hashes for those without access.
    const checksum = entry.lfs ? hexChecksum("sha256", entry.lfs.oid, 64) : hexChecksum("gitsha1", entry.oid, 40);
    const size = entry.lfs?.size ?? entry.size;
    const known = Number.isSafeInteger(size) && size >= 0;
    files.push({ path: entry.path, size: known ? size : undefined, version: checksum?.value ?? commit, checksum });
  }
  return files;
}

export function hexChecksum(algorithm: "sha256" | "gitsha1", value: unknown, digits: number): Checksum | undefined {
  const isHex = typeof value === "string" && value.length === digits && /^[0-9a-f]+$/i.test(value);
  return isHex ? { algorithm, value: value.toLowerCase() } : undefined;
}

/**
 * Makes the `fetch` for `listFiles`. It adds retries, proxies and any kind of token, and requests every page from the
 * configured endpoint.
 */
function pageFetcher(hub: HubRepo): typeof fetch {
  const seen = new Set<string>();
  let first: string | undefined;
  return async (input) => {
    const asked = String(input);
    first ??= asked;
    // A mirror may pass on the Hub's own link. Only its cursor is taken, so the token goes nowhere else.
    const onEndpoint = asked.startsWith(`${hub.endpoint}/`);
    const url = onEndpoint ? asked : first.replace(/\?.*/, "") + asked.replace(/^[^?]*/, "");
    if (seen.has(url)) {
      throw new WeightliftError(
        "UNAVAILABLE",
        `The pages of ${hub.address.repo} at ${hub.endpoint} go round in a circle.`,
        {
          hint: "The mirror's paging is broken. Try another endpoint.",
        },
      );
    }
    seen.add(url);
    const { json, link } = await getJson(hub, `list ${hub.address.repo}`, url, Array.isArray);
    // The library reads one spelling of a link only, and would take any other for the last page.
    const next = /<([^>]*)>[^<]*\brel="?next\b/i.exec(link ?? "")?.[1];
    const headers = new Map(next ? [["link", `<${new URL(next, url).href}>; rel="next"`]] : []);
    // A real Response would load a second copy of undici, which takes longer than the listing.
    const page = {
      ok: true,
      json: async () => json,
      headers: { get: (name: string) => headers.get(name.toLowerCase()) ?? null },
    };
    return page as Response;
  };
}
