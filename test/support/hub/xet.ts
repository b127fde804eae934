/*
 * Xet, the protocol by which `hf download` fetches large files. A file is cut into chunks, and runs of chunks are kept
 * in xorbs. The Hub gives a token for the CAS server, which tells the ranges of xorbs that make up a file.
 *
 * The client checks only lengths, so the chunks have one size and no compression, and the hashes are made up.
 */
import type { Content } from "../origin/content.ts";
import { fileReply, type Incoming, jsonReply, type Reply } from "../origin/reply.ts";
import type { Cdn } from "./cdn.ts";
import { hex, type Repo, type StoredFile } from "./repo.ts";

/** What the path of every xorb on the CDN begins with. Its hash follows. */
export const XORB_PATH = "/xorbs/default/";
const RECONSTRUCTION_PATH = "/v2/reconstructions/";
const ACCESS_TOKEN = "standInXetToken";

/** The mean size of real chunks. */
const CHUNK = 64 * 1024;
const HEADER = 8;
const STORED_CHUNK = HEADER + CHUNK;
/** The bytes of a file that fill a xorb, which holds at most 64 MiB. */
const XORB_SPAN = Math.floor(2 ** 26 / STORED_CHUNK) * CHUNK;
const LARGEST_READ = 2 ** 20;

export interface Xorb {
  hash: string;
  /** The bytes of the file that it holds, up to and not including `end`. */
  start: number;
  end: number;
  content: Content;
}

/** Version 0, the stored length, compression 0 and the plain length. */
function headerOf(length: number): Buffer {
  const header = Buffer.alloc(HEADER);
  header.writeUIntLE(length, 1, 3);
  header.writeUIntLE(length, 5, 3);
  return header;
}

/** The bytes of `file` from `start` to `end`, with a header before each chunk. */
function chunked(file: Content, start: number, end: number): Content {
  const size = end - start + Math.ceil((end - start) / CHUNK) * HEADER;
  const pieceAt = (offset: number) => {
    const first = start + Math.floor(offset / STORED_CHUNK) * CHUNK;
    const [last, within] = [Math.min(end, first + CHUNK), offset % STORED_CHUNK];
    return within < HEADER ? headerOf(last - first).subarray(within) : file.read(first + within - HEADER, last);
  };
  return {
    size,
    read(from, to) {
      // One buffer, since a header that is sent by itself would cost both ends a TLS record and a packet.
      const bytes = Buffer.allocUnsafe(Math.min(to - from, size - from, LARGEST_READ));
      for (let filled = 0; filled < bytes.length; ) filled += pieceAt(from + filled).copy(bytes, filled);
      return bytes;
    },
  };
}

/** Full xorbs and a shorter last one, as a first upload leaves them. Only LFS files have any. */
export function xorbsOf({ content, xetHash }: StoredFile): Xorb[] {
  return Array.from({ length: xetHash ? Math.ceil(content.size / XORB_SPAN) : 0 }, (_, index) => {
    const [start, end] = [index * XORB_SPAN, Math.min(content.size, (index + 1) * XORB_SPAN)];
    return { hash: hex("sha256", `xorb ${index} of ${xetHash}`), start, end, content: chunked(content, start, end) };
  });
}

/** The Hub's answer to a request for a token. Python reads the headers, and hf_xet the body. */
export function tokenReply(casUrl: string): Reply {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  const headers = { "x-xet-access-token": ACCESS_TOKEN, "x-xet-token-expiration": exp, "x-xet-cas-url": casUrl };
  return jsonReply(200, { accessToken: ACCESS_TOKEN, exp, casUrl }, headers);
}

/** The CAS server, and the xorbs that it points to. Each answer is missing if the request is for someone else. */
export class Cas {
  readonly #offered = new Map<string, { path: string; content: Content }>();

  constructor(
    readonly repos: Repo[],
    readonly cdn: Cdn,
  ) {}

  reconstruction({ url, headers }: Incoming): Reply | undefined {
    if (!url.pathname.startsWith(RECONSTRUCTION_PATH)) return undefined;
    const route = "reconstruction";
    if (headers.authorization !== `Bearer ${ACCESS_TOKEN}`) return { status: 401, route };
    const file = this.repos
      .flatMap(({ commits }) => [...commits.values()].flatMap((files) => [...files.values()]))
      .find(({ xetHash }) => url.pathname === RECONSTRUCTION_PATH + xetHash);
    if (!file) return { status: 404, route };
    const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "") ?? [];
    const [start, end] = [Number(first ?? 0), Math.min(file.content.size, last ? Number(last) + 1 : Infinity)];
    const reply = start < end ? jsonReply(200, this.#plan(file, start, end)) : { status: 416 };
    return { ...reply, route, file: file.path };
  }

  xorb(request: Incoming): Reply | undefined {
    const xorb = this.#offered.get(request.url.pathname);
    return xorb && { ...fileReply(request, xorb.content), route: "xorb", file: xorb.path };
  }

  /** The whole chunks that cover a range of a file. Ranges of chunks exclude their end, and those of bytes do not. */
  #plan(file: StoredFile, start: number, end: number): object {
    const terms: object[] = [];
    const xorbs: Record<string, object[]> = {};
    for (const xorb of xorbsOf(file).filter((xorb) => xorb.start < end && start < xorb.end)) {
      const chunks = {
        start: Math.floor(Math.max(0, start - xorb.start) / CHUNK),
        end: Math.ceil((Math.min(end, xorb.end) - xorb.start) / CHUNK),
      };
      const bytes = {
        start: chunks.start * STORED_CHUNK,
        end: Math.min(xorb.content.size, chunks.end * STORED_CHUNK) - 1,
      };
      const unpacked = bytes.end + 1 - bytes.start - (chunks.end - chunks.start) * HEADER;
      terms.push({ hash: xorb.hash, range: chunks, unpacked_length: unpacked });
      xorbs[xorb.hash] = [{ url: this.cdn.url + XORB_PATH + xorb.hash, ranges: [{ chunks, bytes }] }];
      this.#offered.set(XORB_PATH + xorb.hash, { path: file.path, content: xorb.content });
    }
    return { offset_into_first_range: start % CHUNK, terms, xorbs };
  }
}
