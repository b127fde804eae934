import type { Declaration } from "../model/declaration.ts";
import { hasRevision, sourceRowOf } from "../sources/address.ts";
import type { JobRequest } from "./protocol.ts";

/** Gives what to ask a daemon for, or undefined for a source that it cannot list, such as a Truss manifest. */
export function jobRequestFor({ address, selection, pinned }: Declaration): JobRequest | undefined {
  const source = sourceRowOf(address).formatForDaemon(address);
  if (source === undefined) return undefined;
  const revision = hasRevision(address) ? (pinned?.revision ?? address.revision) : undefined;
  // The daemon lists a locked model itself: what one client says of a file must not decide what others get.
  if (pinned)
    return { source, revision, allow_patterns: pinned.files.map(({ path }) => path.replace(/[*?[]/g, "[$&]")) };
  const { allow, ignore, preset, dialect, wholeKey } = selection;
  return { source, revision, allow_patterns: allow, ignore_patterns: ignore, preset, dialect, whole_key: wholeKey };
}
