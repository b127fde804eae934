import { formatAddress, isHubAddress, parseAddress } from "../sources/index.ts";
import type { ModelEntry } from "./inventory.ts";

/**
 * Gives a test for the stored models that a source, as a user typed it, refers to. `@` narrows it to a branch or tag
 * that was pulled, or to the start of a revision. Without `@`, every revision matches.
 */
export function namedBy(typed: string): (model: ModelEntry) => boolean {
  const text = typed.trim();
  const address = /^(artifact:|\/)/.test(text) ? undefined : parseAddress(text);
  const name = address ? formatAddress(address) : text;
  const isRevision = (model: ModelEntry, revision: string): boolean =>
    model.asked === revision || (revision.length >= 7 && model.revision.startsWith(revision));
  if (address && isHubAddress(address)) {
    const every = !/@|\/(tree|blob|commit)\//.test(text);
    // A name without a slash may be that of an organisation, and must not match all of its repos.
    const below = address.repo.includes("/");
    const isSource = ({ source }: ModelEntry): boolean => source === name || (below && source.startsWith(`${name}/`));
    return (model) => isSource(model) && (every || isRevision(model, address.revision));
  }
  const bare = (source: string): string => source.replace(/\/$/, "");
  return (model) =>
    bare(model.source) === bare(name) ||
    model.source.startsWith(`${name}#`) ||
    (name.startsWith(`${model.source}@`) && isRevision(model, name.slice(model.source.length + 1)));
}
