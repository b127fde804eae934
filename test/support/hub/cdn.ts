import { fileReply, type Incoming, type Reply } from "../origin/reply.ts";
import { hex, type StoredFile } from "./repo.ts";
import type { Switches } from "./switches.ts";

interface Grant {
  file: StoredFile;
  path: string;
  expires: number;
  range?: string;
}

/** Every signature begins with this, so that a test can look for leaks. */
export const SIGNATURE_MARK = "StandInSignature";

/** Signs URLs for large files, and serves them. */
export class Cdn {
  url = "";
  // By the exact query, so that a client that rewrites it is refused. Only `~` may be spelled either way.
  readonly #grants = new Map<string, Grant>();

  constructor(readonly switches: Switches) {}

  sign(file: StoredFile, range: string | undefined): string {
    const { expirySeconds = 3600, rangeBound = true } = this.switches;
    const expires = Date.now() + expirySeconds * 1000;
    const path = `/xet-bridge-us/${file.oid.slice(0, 24)}/${file.xetHash}`;
    const disposition = `inline%3B+filename%3D%22${encodeURIComponent(file.path).replaceAll("'", "%27")}%22%3B`;
    const signature = `${SIGNATURE_MARK}%7E${hex("sha1", `${path} ${this.#grants.size}`)}__`;
    const query = `?response-content-disposition=${disposition}&Expires=${Math.ceil(expires / 1000)}&Signature=${signature}&Key-Pair-Id=K1`;
    this.#grants.set(query, { file, path, expires, range: rangeBound ? range : undefined });
    return this.url + path + query;
  }

  expireAll(): void {
    for (const grant of this.#grants.values()) grant.expires = 0;
  }

  answer(request: Incoming): Reply {
    const grant = this.#grants.get(request.url.search.replace(`${SIGNATURE_MARK}~`, `${SIGNATURE_MARK}%7E`));
    return { ...this.#serve(request, grant), route: "cdn", file: grant?.file.path };
  }

  #serve(request: Incoming, grant: Grant | undefined): Reply {
    const { range, authorization } = request.headers;
    const { largestUnranged = Infinity, cdnRefusesTokens } = this.switches;
    if (grant?.path !== request.url.pathname) return { status: 403, body: "Auth failed: invalid signature" };
    if (Date.now() >= grant.expires) return { status: 403, body: "Auth failed: expired" };
    if (grant.range && grant.range !== range) return { status: 403, body: "Auth failed: invalid range" };
    if (authorization && cdnRefusesTokens) return { status: 400, body: "Only one auth mechanism allowed" };
    const { content, xetHash } = grant.file;
    if (request.method === "GET" && !range && content.size > largestUnranged) {
      return { status: 400, body: "The file is too large to be sent without a range" };
    }
    return fileReply(request, content, { etag: `"${xetHash}"` }, { ...this.switches, gzip: false });
  }
}
