import type { Address } from "../model/address.ts";
import type { Declaration } from "../model/declaration.ts";
import { escapePath } from "../net/url.ts";
import { formatAddress } from "../sources/address.ts";
import type { JobRequest } from "./protocol.ts";

/** What to ask a daemon for. The pointers of a Truss manifest have no source that it could list. */
export function jobRequestFor({ address, selection, pinned }: Declaration): JobRequest | undefined {
  if (address.kind === "pointers") return undefined;
  const source = sourceOf(address);
  const revision = address.kind === "hf" ? (pinned?.revision ?? address.revision) : undefined;
  // The daemon lists a locked model itself: what one client says of a file must not decide what others get.
  if (pinned)
    return { source, revision, allow_patterns: pinned.files.map(({ path }) => path.replace(/[*?[]/g, "[$&]")) };
  const { allow, ignore, preset, dialect, wholeKey } = selection;
  return { source, revision, allow_patterns: allow, ignore_patterns: ignore, preset, dialect, whole_key: wholeKey };
}

function sourceOf(address: Address): string {
  if (address.kind === "url") return address.sha256 ? `${address.url}#sha256=${address.sha256}` : address.url;
  // The short form could be read as another repo: the folder `onnx` of `gpt2` is not the repo `gpt2/onnx`.
  if (address.kind === "hf") return `hf://${address.repoType}s/${address.repo}//${address.subpath}`;
  if (address.kind !== "azure" || !address.endpoint) return formatAddress(address);
  return `${address.endpoint}/${address.container}/${escapePath(address.key)}${address.sas ? `?${address.sas}` : ""}`;
}
