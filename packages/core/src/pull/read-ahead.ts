import { open, stat } from "node:fs/promises";
import { freemem } from "node:os";

const MiB = 1024 * 1024;
const READERS = 8;
const STRETCH = 64 * MiB;

/**
 * Gives half of the container's free memory. The server needs the rest, and reading more would evict the first bytes.
 */
export function warmBudget(): number {
  return Math.min(freemem(), process.availableMemory(), process.constrainedMemory() || Infinity) / 2;
}

/** Reads the first `budget` bytes of some files, several stretches at a time, and gives how many it read. */
export async function readAhead(paths: string[], budget: number): Promise<number> {
  const stretches: { path: string; start: number; end: number }[] = [];
  let left = Math.floor(budget);
  for (const path of paths) {
    const size = Math.min(left, (await stat(path).catch(() => undefined))?.size ?? 0);
    left -= size;
    for (let start = 0; start < size; start += STRETCH)
      stretches.push({ path, start, end: Math.min(size, start + STRETCH) });
  }
  stretches.reverse();
  let total = 0;
  const reader = async (): Promise<void> => {
    const buffer = Buffer.allocUnsafe(2 * MiB);
    for (let next = stretches.pop(); next; next = stretches.pop()) {
      const file = await open(next.path);
      try {
        for (let at = next.start; at < next.end; at += buffer.length) {
          const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, next.end - at), at);
          total += bytesRead;
        }
      } finally {
        await file.close();
      }
    }
  };
  await Promise.allSettled(Array.from({ length: READERS }, reader));
  return total;
}
