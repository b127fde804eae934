import { unescape as decodeEscapes } from "node:querystring";
import type { Address, AzureAddress, UrlAddress } from "../model/address.ts";
import { WeightliftError } from "../model/error.ts";
import { nearest } from "../model/suggest.ts";
import { parseHubPage, parseHubPath } from "./hf/address.ts";

const SCHEMES = ["hf", "s3", "r2", "cw", "gs", "azure", "https", "http"];
const FORMS =
  "Write hf://org/name, s3://bucket/prefix, gs://bucket/prefix, azure://account/container/prefix or an https:// URL.";
const OTHER_SPELLINGS = new Map([
  ["gcs", "gs"],
  ["az", "azure"],
  ["abs", "azure"],
  ["s3a", "s3"],
  ["huggingface", "hf"],
]);
const AZURE_HOST = /^([a-z0-9]+)\.(?:privatelink\.)?blob\.core\.(?:windows\.net|usgovcloudapi\.net|chinacloudapi\.cn)$/;

/** Reads a source as a user writes it. Keys are taken as they stand; only `http(s)://` URLs have escapes. */
export function parseAddress(typed: string): Address {
  const text = typed.trim();
  const refuse = (reason: string, hint = FORMS): never => refuseSource(text, reason, hint);
  if (text === "") throw new WeightliftError("INVALID_INPUT", "The source is empty.", { hint: FORMS });
  if (/\p{Cc}/u.test(text)) refuse("it holds a control character");

  const [, written, rest = ""] = /^([a-z][a-z0-9+.-]*):\/\/(.*)$/is.exec(text) ?? [];
  if (written === undefined) {
    if (/^(www\.)?(huggingface|hf)\.co\//i.test(text)) return parseAddress(`https://${text}`);
    if (/\.(ya?ml|toml)$/i.test(text) && text.split("/").length < 3) {
      refuse("it looks like a config", `Write --config ${text}.`);
    }
    if (/^[./~]/.test(text)) refuse("it is a local path");
    if (/^[a-z0-9]+:/i.test(text)) refuse("its scheme is not followed by //");
    return parseHubPath(text, refuse);
  }

  const scheme = written.toLowerCase();
  const [, first = "", key = ""] = /^([^/]*)\/?(.*)$/s.exec(rest) ?? [];
  const name = (value: string | undefined, what: string, form: string): string => {
    if (!value) return refuse(`it names no ${what}`, `Write ${form}.`);
    if (value.includes("@")) refuse("a bucket source takes no user, password or @revision", `Write ${form}.`);
    if (!/^[\w$][\w.-]*$/.test(value))
      refuse(`the ${what}'s name has a character that none may have`, `Write ${form}.`);
    return value;
  };
  switch (scheme) {
    case "hf":
      return parseHubPath(rest, refuse);
    case "s3":
    case "cw":
      return { kind: "s3", scheme, bucket: name(first, "bucket", `${scheme}://bucket/prefix`), key };
    case "r2": {
      const form = "r2://account.bucket/prefix";
      const [account, ...bucket] = name(first, "account", form).split(".");
      return { kind: "s3", scheme, account, bucket: name(bucket.join("."), "bucket after the account", form), key };
    }
    case "gs":
      return { kind: "gcs", bucket: name(first, "bucket", "gs://bucket/prefix"), key };
    case "azure": {
      const form = "azure://account/container/prefix";
      const [container, ...blob] = key.split("/");
      const account = name(first, "account", form);
      if (/[?&]sig=/.test(key)) refuse("azure:// takes no SAS token", "Give the container's https:// URL instead.");
      return { kind: "azure", account, container: name(container, "container", form), key: blob.join("/") };
    }
    case "http":
    case "https": {
      const address = parseUrl(text);
      if (address.sha256) return address;
      const url = new URL(address.url);
      return parseHubPage(url, refuse) ?? parseAzureUrl(url, refuse) ?? address;
    }
    case "bt":
      return refuse("bt:// exists only on Baseten's platform", "Copy the checkpoint to a bucket or to the Hub.");
    default: {
      const meant = OTHER_SPELLINGS.get(scheme) ?? nearest(scheme, SCHEMES);
      return refuse(`${scheme}:// is not a known scheme`, meant ? `Did you mean ${meant}://?` : FORMS);
    }
  }
}

/** Reads an `http(s)://` URL as one file, whatever its host. */
export function parseUrl(typed: string): UrlAddress {
  const text = typed.trim();
  if (!/^https?:\/\/[^/?#\\]+([/?#]|$)/i.test(text) || /\p{Cc}/u.test(text) || !URL.canParse(text)) {
    refuseSource(text, "it is not a valid http(s) URL", "Write https://host/path.");
  }
  const [, url = "", fragment = ""] = /^([^#]*)#?(.*)$/s.exec(text) ?? [];
  if (!/^(sha-?\d+|md5|checksum)\b|^[0-9a-f]{32,}$/i.test(fragment)) return { kind: "url", url };
  const sha256 = /^sha256=([0-9a-f]{64})$/i.exec(fragment)?.[1]?.toLowerCase();
  if (!sha256) refuseSource(text, "its checksum is not a SHA-256", "End it with #sha256= and 64 hex digits.");
  return { kind: "url", url, sha256 };
}

function parseAzureUrl(url: URL, refuse: (reason: string) => never): AzureAddress | undefined {
  const account = AZURE_HOST.exec(url.hostname)?.[1];
  if (!account) return undefined;
  const [, container, ...blob] = url.pathname.split("/");
  if (!container) refuse("it names no container");
  const sas = url.search.slice(1);
  const key = decodeEscapes(blob.join("/"));
  return { kind: "azure", account, container, key, endpoint: url.origin, ...(sas && { sas }) };
}

function refuseSource(text: string, reason: string, hint: string): never {
  // What fails to parse cannot be trusted to `redact`: a password may hold a slash, and a query any scheme.
  const shown = text.replace(/^([a-z0-9]+:\/*)[^/@]*:.*@/is, "$1").replace(/\?.*/s, "");
  throw new WeightliftError("INVALID_INPUT", `"${shown.slice(0, 200)}" is not a source: ${reason}.`, { hint });
}

/** The source as a URI, with no credential, query or revision. */
export function formatAddress(address: Address): string {
  const join = (root: string, rest: string): string => (rest ? `${root}/${rest}` : root);
  switch (address.kind) {
    case "hf":
      // A second slash tells a folder of `gpt2`, which has no org, from a repo of the org `gpt2`.
      return join(
        `hf://${address.repoType === "model" ? "" : `${address.repoType}s/`}${address.repo}`,
        address.subpath && !address.repo.includes("/") ? `/${address.subpath}` : address.subpath,
      );
    case "s3":
      return join(`${address.scheme}://${address.account ? `${address.account}.` : ""}${address.bucket}`, address.key);
    case "gcs":
      return join(`gs://${address.bucket}`, address.key);
    case "azure":
      return join(`azure://${address.account}/${address.container}`, address.key);
    case "pointers":
      return `${address.manifest}#${address.folder}`;
    case "url":
      return address.url.replace(/[?#].*/s, "").replace(/^(https?:\/\/)[^/]*@/i, "$1");
  }
}

/** The last segment of a source's path, or "" where that could not name a file. */
export function lastSegment(address: Address): string {
  const last = formatAddress(address).replace(/\/+$/, "").split("/").at(-1) ?? "";
  const name = address.kind === "url" ? decodeEscapes(last) : last;
  return /^\.{1,2}$|[/\\\p{Cc}]/u.test(name) ? "" : name;
}
