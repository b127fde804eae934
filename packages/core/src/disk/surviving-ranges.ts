import { open } from "node:fs/promises";
import type { Range } from "./ranges.ts";
import { RangeSet } from "./ranges.ts";

const PAGE = Buffer.alloc(4096);
const PIECE_BYTES = 1024 * 1024;

/**
 * Guesses which parts of a file survived a power cut, since pages that never reached the disk read as zeros. Only a
 * checksum of the completed file can confirm the guess. It gives no ranges where the file shows no such loss.
 */
export async function survivingRanges(path: string, size: number, signal: AbortSignal): Promise<Range[]> {
  const ranges = new RangeSet();
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  const file = await open(path);
  try {
    for (let at = 0; at < size; at += PIECE_BYTES) {
      signal.throwIfAborted();
      const length = Math.min(PIECE_BYTES, size - at);
      const { bytesRead } = await file.read(piece, 0, length, at);
      if (bytesRead === length && !hasEmptyPage(piece, length)) ranges.add(at, at + length);
    }
  } finally {
    await file.close();
  }
  return ranges.bytes === size ? [] : ranges.toJSON();
}

function hasEmptyPage(bytes: Buffer, length: number): boolean {
  for (let at = 0; at < length; at += PAGE.length) {
    const end = Math.min(length, at + PAGE.length);
    if (bytes[at] === 0 && PAGE.compare(bytes, at, end, 0, end - at) === 0) return true;
  }
  return false;
}
