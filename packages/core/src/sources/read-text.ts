import { decodeText } from "../disk/index.ts";
import type { SourceFile } from "../model/index.ts";
import { call } from "../net/index.ts";
import type { Source, SourceContext } from "./source.ts";

/** Fetches a small file with one request. This module is loaded on demand: a warm start needs no HTTP client. */
export async function readSourceText(source: Source, file: SourceFile, context: SourceContext): Promise<string> {
  const { url, headers } = await source.request(file, { ranged: false, renew: false });
  const reply = await context.retry(`read ${file.path}`, (signal) => call({ url, headers, signal }));
  if (reply.status === 200) return decodeText(reply.body);
  throw source.explain(file, { ...reply, body: reply.body.toString("utf8", 0, 8192) });
}
