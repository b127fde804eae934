import { basename, dirname } from "node:path";
import { hashKey } from "../disk/names.ts";
import type { Declaration } from "../model/declaration.ts";
import { WeightliftError } from "../model/error.ts";
import type { Plan } from "../model/plan.ts";
import { requestKey } from "../plan/keys.ts";
import { formatAddress, isHubAddress, lastSegment, subpathOf } from "../sources/address.ts";
import { fileLayout, folderLayout } from "./folder.ts";
import { hubCacheLayout } from "./hub-cache.ts";
import type { Layout } from "./layout.ts";

/** `single` says that the source names one file and not a tree, which only its listing tells. */
export function layoutOf(declaration: Declaration, single: boolean): Layout {
  const { address, destination } = declaration;
  const { path } = destination;
  if (destination.layout === "hub-cache") {
    if (isHubAddress(address)) return hubCacheLayout(path, address, requestKey(declaration), declaration.pinnedFrom);
    throw new WeightliftError(
      "INVALID_INPUT",
      `Only a Hub repo fits the Hub cache, and ${formatAddress(address)} is none.`,
    );
  }
  if (destination.layout === "file" || (single && destination.orFile)) {
    return fileLayout(dirname(path), basename(path), basename(path));
  }
  if (single) return fileLayout(path, destination.slot ?? lastSegment(address));
  const share = destination.slot ?? subpathOf(address);
  return folderLayout(path, share ? `tree-${hashKey(share)}` : "tree");
}

export function layoutFor(declaration: Declaration, plan: Plan): Layout {
  if (declaration.destination.layout !== "file" || plan.files.length === 1) return layoutOf(declaration, plan.single);
  const message = `${plan.source} holds ${plan.files.length} files, but ${declaration.destination.path} is for one.`;
  throw new WeightliftError("INVALID_INPUT", message, { hint: "Name a single file, or a folder to fill." });
}
