import { createCipheriv, createHash } from "node:crypto";

/** The bytes of a served file. */
export interface Content {
  size: number;
  /** Bytes from `start` up to, not including, `end`. It may give fewer than asked for, never none. */
  read(start: number, end: number): Buffer;
}

export type Body = string | Uint8Array | Content;

export function contentOf(body: Body): Content {
  if (typeof body !== "string" && "read" in body) return body;
  const bytes =
    typeof body === "string" ? Buffer.from(body) : Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  return { size: bytes.length, read: (start, end) => bytes.subarray(start, end) };
}

// A prime, so that a range written at the wrong offset never happens to hold the right bytes.
const PERIOD = 16_777_259;
let pool: Buffer | undefined;

/** Incompressible content of any size that takes no memory of its own, the same for the same seed. */
export function virtualContent(size: number, seed: string | number = 0): Content {
  pool ??= createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(PERIOD));
  const bytes = pool;
  const shift = createHash("md5").update(String(seed)).digest().readUInt32BE();
  return {
    size,
    read(start, end) {
      const from = (start + shift) % PERIOD;
      return bytes.subarray(from, from + end - start);
    },
  };
}

export function* chunksOf(content: Content): Generator<Buffer> {
  for (let at = 0; at < content.size; ) {
    const chunk = content.read(at, content.size);
    at += chunk.length;
    yield chunk;
  }
}

/** The hex digest of `prefix` followed by the content. */
export function digestOf(content: Content, algorithm = "sha256", prefix = ""): string {
  const hash = createHash(algorithm).update(prefix);
  for (const chunk of chunksOf(content)) hash.update(chunk);
  return hash.digest("hex");
}
