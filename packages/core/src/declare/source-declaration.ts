import { resolve } from "node:path";
import { absolutePath, hubCachePath } from "../disk/local-path.ts";
import type { Address } from "../model/address.ts";
import type { Declaration, DestinationSpec, Selection } from "../model/declaration.ts";
import { PRESETS } from "../model/declaration.ts";
import { invalid } from "../model/error.ts";
import { suggest } from "../model/suggest.ts";
import { formatAddress, lastSegment, parseAddress } from "../sources/address.ts";
import { checkRevision } from "../sources/hf/address.ts";
import type { JobInput } from "./job-input.ts";

/** The declaration of one source with its flags. */
export function declareSource(source: string, input: JobInput): Declaration {
  const address = withRevision(parseAddress(source), source, input.revision);
  const selection: Selection = { dialect: "hub" };
  if (input.include) selection.allow = input.include;
  if (input.exclude) selection.ignore = input.exclude;
  if (input.preset !== undefined) {
    selection.preset = PRESETS.find((name) => name === input.preset?.toLowerCase());
    if (!selection.preset) throw invalid(`There is no preset "${input.preset}".`, suggest(input.preset, PRESETS));
  }
  return { address, selection, destination: destinationOf(address, input.to) };
}

/** Joins a revision that was given beside a source to the one that the source's text may hold. */
export function withRevision(address: Address, text: string, revision: string | undefined): Address {
  if (revision === undefined) return address;
  if (address.kind !== "hf") {
    throw invalid(`${formatAddress(address)} has no revisions.`, "Only a Hugging Face repo takes a revision.");
  }
  const named = address.revision !== "main" || /@main(\/|$)/.test(text);
  if (named && address.revision !== revision) {
    throw invalid(`Two revisions are given: ${address.revision} and ${revision}.`, "Leave one out.");
  }
  return { ...address, revision: checkRevision(revision) };
}

export function folderOf(to: string): string {
  if (to.trim() === "") throw invalid("The folder to fill is empty text.", "Give --to a path; . is the current one.");
  if (to.includes("\0") || /^\w+:\/\//.test(to)) throw invalid("--to takes a local folder.", "Give it a path.");
  return absolutePath(to);
}

function destinationOf(address: Address, to: string | undefined): DestinationSpec {
  if (to !== undefined) return { layout: "folder", path: folderOf(to) };
  if (address.kind === "hf") return { layout: "hub-cache", path: hubCachePath() };
  const name = lastSegment(address);
  if (!name) throw invalid(`${formatAddress(address)} does not end in a usable name.`, "Name a folder with --to.");
  const path = resolve(name);
  return address.kind === "url" ? { layout: "file", path } : { layout: "folder", path, orFile: true };
}
