import type { FileHandle } from "node:fs/promises";
import type { PlacedFile } from "../disk/record.ts";
import { expectedOnDisk, isUntouched } from "../disk/stamp.ts";
import { watched } from "./pulse.ts";

const CHUNK = 1024 * 1024;
/** A network volume answers several requests at once in little more time than one. */
const WINDOW = 8;
/** Unwritten pages count against a container's memory. */
const FLUSH_EVERY = 128 * CHUNK;

export interface CopyOptions {
  /** A new file. Without it the source is only read. */
  to?: string;
  flush: boolean;
  hash: boolean;
  signal?: AbortSignal;
}

/** Copies a sealed file, and says whether what passed were the bytes that its seal stands for. */
export async function copyVerified(from: string, file: PlacedFile, options: CopyOptions): Promise<boolean> {
  // A warm start copies nothing, and should not pay for loading these.
  const [{ open }, { startDigest }] = await Promise.all([import("node:fs/promises"), import("../checksum/digest.ts")]);
  const size = file.seal.bytes;
  const expected = options.hash ? expectedOnDisk(file, file.seal) : undefined;
  const digest = expected && (await startDigest(expected, size));
  const source = await watched(open(from));
  let target: FileHandle | undefined;
  try {
    if (options.to) target = await watched(open(options.to, "wx"));
    const move = async (buffer: Buffer, at: number): Promise<Buffer> => {
      const wanted = Math.min(CHUNK, size - at);
      let length = 0;
      while (length < wanted) {
        const { bytesRead } = await watched(source.read(buffer, length, wanted - length, at + length));
        if (bytesRead === 0) break;
        length += bytesRead;
      }
      for (let done = 0; target && done < length; ) {
        done += (await watched(target.write(buffer, done, length - done, at + done))).bytesWritten;
      }
      return buffer.subarray(0, length);
    };
    const chunks = Math.ceil(size / CHUNK);
    const buffers = Array.from({ length: Math.min(WINDOW, chunks) }, () => Buffer.allocUnsafe(Math.min(CHUNK, size)));
    const begin = (index: number): Promise<Buffer> => {
      const moving = move(buffers[index % WINDOW] as Buffer, index * CHUNK);
      moving.catch(() => {});
      return moving;
    };
    const window = buffers.map((_, index) => begin(index));
    let passed = 0;
    for (let index = 0; index < chunks; index++) {
      const bytes = (await window.shift()) as Buffer;
      options.signal?.throwIfAborted();
      digest?.update(bytes);
      passed += bytes.length;
      if (index + WINDOW < chunks) window.push(begin(index + WINDOW));
      if (target && options.flush && passed % FLUSH_EVERY === 0) await watched(target.datasync(), "flush");
    }
    if (target && options.flush) await watched(target.datasync(), "flush");
    return passed === size && (digest ? digest.hex() === expected?.value : isUntouched(from, file.seal));
  } finally {
    await watched(Promise.all([source.close(), target?.close()]));
  }
}
