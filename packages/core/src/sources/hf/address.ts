import { unescape as decodeEscapes } from "node:querystring";
import { invalid, isCommit, WeightliftError } from "../../model/index.ts";
import type { RefuseSource, RevisionedAddress, SourceDescriptor } from "../descriptor.ts";
import { joinUri } from "../descriptor.ts";

export type RepoType = "model" | "dataset" | "space";

export interface HubAddress extends RevisionedAddress {
  kind: "hf";
  repoType: RepoType;
  /** The repo's `org/name` as it was typed, because the Hub cache is keyed by the spelling. */
  repo: string;
  /** A file or folder in the repo, without outer slashes, or "". Files keep their paths from the repo's root. */
  subpath: string;
}

const REPO_TYPES = new Map<string, RepoType>([
  ["models", "model"],
  ["datasets", "dataset"],
  ["spaces", "space"],
]);
const FORM = "Write hf://org/name, hf://org/name@revision or hf://datasets/org/name.";
const HUB_HOST = /^(www\.)?(huggingface|hf)\.co$/;
const NAME = /^\w([\w.-]{0,94}\w)?$/;
/** A revision is one segment, unless it is a whole ref such as `refs/pr/3`. */
const REVISION_THEN_PATH = /^(refs\/(?:pr|convert|heads|tags)\/[^/]+|[^/]*)\/?(.*)$/s;

export const HUB_SOURCE: SourceDescriptor<HubAddress> = {
  kind: "hf",
  schemes: ["hf"],
  foreignSchemes: ["huggingface"],
  example: "hf://org/name",
  allowedByDefault: true,
  defaultLayout: "hub-cache",
  revisions: { owner: "a Hugging Face repo", default: "main", check: checkHubRevision, checkPinned: checkCommit },

  parse: ({ rest }, refuse) => parseHubPath(rest, refuse),
  parseWebUrl: parseHubPage,

  format({ repoType, repo, subpath }) {
    // A second slash tells a folder of `gpt2`, which has no org, from a repo of the org `gpt2`.
    const path = subpath && !repo.includes("/") ? `/${subpath}` : subpath;
    return joinUri(`hf://${repoType === "model" ? "" : `${repoType}s/`}${repo}`, path);
  },

  // The short form could be read as another repo: the folder `onnx` of `gpt2` is not the repo `gpt2/onnx`.
  formatForDaemon: ({ repoType, repo, subpath }) => `hf://${repoType}s/${repo}//${subpath}`,
  listingAddresses: (address) => (address.subpath ? [address, { ...address, subpath: "" }] : [address]),
  offlineVariable: (settings) => settings.hubOffline,
};

/** Reads `[datasets/]org/name[@revision][/subpath]`. A few old repos, such as `gpt2`, have no `org`. */
export function parseHubPath(text: string, refuse: RefuseSource): HubAddress {
  const [prefix = "", ...others] = text.split("/");
  const repoType = others.length > 0 ? REPO_TYPES.get(prefix) : undefined;
  const path = repoType ? others.join("/") : text;
  const [, repo = "", at, rest = ""] = /^([^/@]*(?:\/[^/@]+)?)(@)?(.*)$/s.exec(path) ?? [];
  if (repo === "") refuse("it names no repo", FORM);
  if (!repo.split("/").every((part) => NAME.test(part)) || /--|\.\./.test(repo)) {
    refuse("a repo's name has only letters, digits and single - _ . between them", FORM);
  }
  if (repo.endsWith(".git")) refuse("a repo's name does not end in .git", `Write hf://${repo.slice(0, -4)}.`);

  const [, revision = "", below = ""] = (at ? REVISION_THEN_PATH.exec(rest) : undefined) ?? ["", "main", rest];
  if (revision === "") refuse("no revision follows the @", FORM);
  const segments = below.split("/").filter(Boolean);
  if (segments.some((segment) => segment === "." || segment === "..")) refuse("its path has a . or .. segment", FORM);
  return {
    kind: "hf",
    repoType: repoType ?? "model",
    repo,
    revision: checkHubRevision(decodeEscapes(revision)),
    subpath: segments.join("/"),
  };
}

/** Gives the repo, folder or file that a page of the Hub's website shows, or undefined for any other URL. */
function parseHubPage(url: URL, refuse: RefuseSource): HubAddress | undefined {
  if (!HUB_HOST.test(url.host)) return undefined;
  const path = url.pathname.replace(/^\/+|\/+$/g, "");
  const page = /^((?:datasets\/|spaces\/)?[^/]+(?:\/[^/]+)??)(?:\/(?:tree|blob|commit)\/(.+))?$/.exec(path);
  if (!page) return path === "" ? refuse("it names no repo", FORM) : undefined;
  const [, repo = "", rest] = page;
  const address = parseHubPath(`${repo.replace(/\.git$/, "")}@${rest ?? "main"}`, refuse);
  const subpath = decodeEscapes(address.subpath);
  if (subpath.split("/").includes("..")) refuse("its path has a .. segment", FORM);
  return { ...address, subpath };
}

/** Refuses a name that is no valid git ref, because a revision also names a file below `refs/` in the Hub cache. */
export function checkHubRevision(revision: string): string {
  if (/^[^\p{Cc}\s~^:?*[\\]{1,255}$/u.test(revision) && !/\.\.|(^|\/)(\.|\/|$)/.test(revision)) return revision;
  throw new WeightliftError("INVALID_INPUT", `"${revision.slice(0, 200)}" is not a revision.`, {
    hint: "Give a branch, a tag, refs/pr/N or a commit.",
  });
}

function checkCommit(revision: string): string {
  if (isCommit(revision)) return revision;
  throw invalid("revision is not a commit.", "Give all 40 hex digits.");
}
