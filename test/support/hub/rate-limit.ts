import type { Reply } from "../origin/reply.ts";
import type { Switches } from "./switches.ts";

/** The Hub's fixed windows, one for each bucket. */
export class RateLimit {
  readonly #windows = new Map<string, { ends: number; used: number }>();

  constructor(readonly switches: Switches) {}

  /** Counts a request, and gives 429 or else the reply, with the headers that say what is left. */
  apply(bucket: "api" | "resolvers", reply: () => Reply): Reply {
    const { [bucket]: quota, windowSeconds = 300 } = this.switches.rateLimit ?? {};
    if (quota === undefined) return reply();
    const now = Date.now();
    let window = this.#windows.get(bucket);
    if (!window || now >= window.ends) window = { ends: now + windowSeconds * 1000, used: 0 };
    this.#windows.set(bucket, window);
    const refusal = { status: 429, headers: { "content-type": "text/html" }, body: "<h1>Too many requests</h1>" };
    const answer: Reply = ++window.used > quota ? refusal : reply();
    const headers = {
      ...answer.headers,
      ratelimit: `"${bucket}";r=${Math.max(0, quota - window.used)};t=${Math.ceil((window.ends - now) / 1000)}`,
      "ratelimit-policy": `"fixed window";"${bucket}";q=${quota};w=${windowSeconds}`,
    };
    return { ...answer, headers };
  }
}
