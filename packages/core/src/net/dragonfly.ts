import { proxyFor } from "./proxy.ts";
import type { Target } from "./url.ts";

/**
 * Dragonfly names a download after its URL, and a signed URL differs from node to node. These headers have a peer,
 * reached as a proxy, share the file under its content id instead. Without a proxy, nothing is added.
 */
export function withDragonflyHeaders(
  headers: Record<string, string>,
  target: Target,
  contentId: string | undefined,
): Record<string, string> {
  // A copy that has failed its checksum is of no use to a peer.
  if (!contentId || headers["cache-control"] || !proxyFor(target)) return headers;
  return { ...headers, "x-dragonfly-use-p2p": "true", "x-dragonfly-content-for-calculating-task-id": contentId };
}
