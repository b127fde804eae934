import type { SourceFile } from "../../model/index.ts";
import { WeightliftError } from "../../model/index.ts";
import type { Reply } from "../../net/index.ts";
import { bareEtag, call, escapePath, followRedirect, isRedirect, splitUrl } from "../../net/index.ts";
import type { FileRequest, Source, SourceContext } from "../source.ts";
import type { HubAddress } from "./address.ts";
import { HUB_SOURCE } from "./address.ts";
import { hexChecksum, listHubCommit, resolveHubRevision } from "./api.ts";
import type { HubRepo } from "./hub.ts";
import { hubRepoFor, hubRepoUrl } from "./hub.ts";
import { explainHubRefusal } from "./refusal.ts";
import type { HubShortcut } from "./shortcut.ts";
import { hubShortcutFor, isPlainFile } from "./shortcut.ts";

/**
 * Opens a Hub repo. Files are requested at the commit of the last listing. Without a listing they are requested at the
 * address's revision, which a manifest has pinned.
 */
export function openHubSource(address: HubAddress, context: SourceContext): Source {
  const hub = hubRepoFor(address, context);
  let commit = address.revision;
  let shortcut: HubShortcut | undefined;
  const urlOf = (file: SourceFile): string =>
    `${hubRepoUrl(hub)}/resolve/${encodeURIComponent(commit)}/${escapePath(file.key ?? file.path)}`;

  return {
    origin: hub.endpoint,

    pin: () => resolveHubRevision(hub),

    async list(revision) {
      commit = revision ?? (await resolveHubRevision(hub));
      const files = await listHubCommit(hub, commit);
      shortcut = hubShortcutFor(hub, commit, files, urlOf);
      if (files.length > 0) return { revision: commit, files };
      throw new WeightliftError(
        "NOT_FOUND",
        `${HUB_SOURCE.format(address)} holds no files at revision ${address.revision}.`,
        {
          hint: "Check the path, in which case counts, and the revision.",
        },
      );
    },

    expect(files) {
      const first = files.find(isPlainFile);
      if (first) void shortcut?.(first);
    },

    /** If the listing masks or lacks a file's hash, a HEAD of the file gives it, or says why access is denied. */
    async inspect(file) {
      if (file.checksum && file.size !== undefined) return file;
      const reply = await askHub(hub, file, urlOf(file));
      if (reply.status >= 400) throw explainHubRefusal(hub, reply, file.path);
      const { headers, status } = reply;
      const linked = bareEtag(headers["x-linked-etag"]);
      const checksum =
        hexChecksum("sha256", linked, 64) ?? hexChecksum("gitsha1", linked || bareEtag(headers.etag), 40);
      const length =
        headers["x-linked-size"] ??
        (status === 200 && !headers["content-encoding"] ? headers["content-length"] : undefined);
      const size = file.size ?? (/^\d+$/.test(length ?? "") ? Number(length) : undefined);
      return { ...file, size, checksum: file.checksum ?? checksum };
    },

    async request(file, { ranged, renew }) {
      const direct = { url: urlOf(file), headers: hub.headers };
      if (!ranged) return (!renew && (await shortcut?.(file))) || direct;
      // A URL that was signed for a request with a Range serves that range alone, so this one is sent without.
      const { status, headers, request } = await askHub(hub, file, direct.url);
      if (headers["x-error-code"]) throw explainHubRefusal(hub, { status, headers }, file.path);
      if (!isRedirect(status) || !headers.location) return status === 200 ? request : direct;
      return signedRequest(followRedirect(request, headers.location, 1), headers.date);
    },

    explain: (file, refusal) => explainHubRefusal(hub, refusal, file.path),
  };
}

/** Sends a HEAD that follows the Hub's own redirects, and those from a mirror to a Hub, but none to a CDN. */
function askHub(hub: HubRepo, file: SourceFile, url: string): Promise<Reply> {
  return hub.context.retry(`locate ${file.path}`, async (signal) => {
    let hop = { url, headers: { ...hub.headers, "accept-encoding": "identity" } as Record<string, string> };
    for (let redirects = 1; ; redirects++) {
      const reply = await call({ ...hop, method: "HEAD", follow: "none", signal });
      const { location, "x-linked-size": linkedSize } = reply.headers;
      if (!isRedirect(reply.status) || !location || linkedSize) return reply;
      const next = followRedirect(hop, location, redirects);
      const { origin, path } = splitUrl(next.url);
      if (origin !== splitUrl(hop.url).origin && !/^[^?]*\/resolve\//.test(path)) return reply;
      hop = next;
    }
  });
}

function signedRequest(request: FileRequest, date: string | undefined): FileRequest {
  const expires = Number(/[?&]Expires=(\d+)/.exec(request.url)?.[1]) * 1000;
  // The expiry is by the server's clock, which may differ from ours.
  const lasts = expires - (Date.parse(date ?? "") || Date.now());
  return lasts > 0 ? { ...request, expiresAt: Date.now() + lasts } : request;
}
