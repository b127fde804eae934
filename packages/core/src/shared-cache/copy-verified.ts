import { type FileHandle, open } from "node:fs/promises";
import { startDigest } from "../checksum/index.ts";
import type { PlacedFile } from "../disk/index.ts";
import { expectedOnDisk, isUntouched } from "../disk/index.ts";
import { trackIo } from "./pending-io.ts";

const CHUNK = 1024 * 1024;
/** A network volume answers several requests at once in little more time than one. */
const WINDOW = 8;
/** The copy is flushed this often, because unwritten pages count against a container's memory. */
const FLUSH_EVERY = 128 * CHUNK;

export interface CopyOptions {
  /** The path of the copy, which must not exist. Without it the source is only read and checked. */
  to?: string;
  flush: boolean;
  hash: boolean;
  signal?: AbortSignal;
}

/** Copies a stamped file, and says whether the bytes that were read are those that its stamp stands for. */
export async function copyVerified(from: string, file: PlacedFile, options: CopyOptions): Promise<boolean> {
  const size = file.seal.bytes;
  const expected = options.hash ? expectedOnDisk(file, file.seal) : undefined;
  const digest = expected && (await startDigest(expected, size));
  const source = await trackIo(open(from));
  let target: FileHandle | undefined;
  try {
    if (options.to) target = await trackIo(open(options.to, "wx"));
    const move = async (buffer: Buffer, at: number): Promise<Buffer> => {
      const wanted = Math.min(CHUNK, size - at);
      let length = 0;
      while (length < wanted) {
        const { bytesRead } = await trackIo(source.read(buffer, length, wanted - length, at + length));
        if (bytesRead === 0) break;
        length += bytesRead;
      }
      for (let done = 0; target && done < length; ) {
        done += (await trackIo(target.write(buffer, done, length - done, at + done))).bytesWritten;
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
      if (target && options.flush && passed % FLUSH_EVERY === 0) await trackIo(target.datasync(), "flush");
    }
    if (target && options.flush) await trackIo(target.datasync(), "flush");
    return passed === size && (digest ? digest.hex() === expected?.value : isUntouched(from, file.seal));
  } finally {
    await trackIo(Promise.all([source.close(), target?.close()]));
  }
}
