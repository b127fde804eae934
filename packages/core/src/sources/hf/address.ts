import { unescape as decodeEscapes } from "node:querystring";
import type { HubAddress, RepoType } from "../../model/address.ts";
import { WeightliftError } from "../../model/error.ts";

type Refuse = (reason: string, hint?: string) => never;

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

/** Reads `[datasets/]org/name[@revision][/subpath]`. A few old repos, such as `gpt2`, have no `org`. */
export function parseHubPath(text: string, refuse: Refuse): HubAddress {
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
    revision: checkRevision(decodeEscapes(revision)),
    subpath: segments.join("/"),
  };
}

/** The repo, folder or file that a page of the Hub's website shows. Undefined for any other URL. */
export function parseHubPage(url: URL, refuse: Refuse): HubAddress | undefined {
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

/** Refuses what git allows in no ref. A revision also names a file below `refs/` in the Hub cache. */
export function checkRevision(revision: string): string {
  if (/^[^\p{Cc}\s~^:?*[\\]{1,255}$/u.test(revision) && !/\.\.|(^|\/)(\.|\/|$)/.test(revision)) return revision;
  throw new WeightliftError("INVALID_INPUT", `"${revision.slice(0, 200)}" is not a revision.`, {
    hint: "Give a branch, a tag, refs/pr/N or a commit.",
  });
}
