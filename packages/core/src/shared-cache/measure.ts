import { closeSync, openSync, read as readFile, readSync } from "node:fs";
import { promisify } from "node:util";
import { nowMs } from "../runtime/index.ts";
import { trackIo } from "./pending-io.ts";

const MiB = 1024 * 1024;
const READERS = 4;
/** This is more than a volume lets through in a burst, and only a few milliseconds' work for a fast one. */
const SAMPLE_BYTES = 16 * MiB;
const SAMPLE_MS = 300;
/** While one synchronous reader keeps this pace, in bytes a millisecond, more readers would only slow it down. */
const ALONE_PACE = 800e3;
const ALONE_LEEWAY_MS = 3;

const readAt = promisify(readFile);

/** The bytes a second at which a file is read, going by a sample from a random place in it. */
export async function measureReading(path: string, size: number): Promise<number> {
  const sample = Math.min(size, SAMPLE_BYTES);
  const start = Math.floor((Math.random() * (size - sample)) / MiB) * MiB;
  const buffer = Buffer.allocUnsafe(MiB);
  const file = openSync(path, "r");
  const began = nowMs();
  let [asked, read] = [0, 0];
  /** The end of the first third of the time. A burst before it would make the volume look faster than it is. */
  let settled: { at: number; read: number } | undefined;
  // At least one read is made, even if the process was paused for longer than the whole sample may take.
  const goesOn = (forMs: number): boolean => asked < sample && (asked === 0 || nowMs() - began < forMs);
  const reader = async (): Promise<void> => {
    for (let length = MiB / 16; goesOn(SAMPLE_MS); length = Math.min(MiB, 2 * length)) {
      const at = start + asked;
      asked += length;
      const { bytesRead } = await trackIo(readAt(file, buffer, 0, length, at));
      read += bytesRead;
      if (nowMs() - began > SAMPLE_MS / 3) settled ??= { at: nowMs(), read };
    }
  };
  try {
    for (let length = MiB / 16; goesOn(ALONE_LEEWAY_MS + read / ALONE_PACE); ) {
      read += readSync(file, buffer, 0, length, start + asked);
      asked += length;
      length = Math.min(MiB / 4, 2 * length);
    }
    await Promise.all(Array.from({ length: READERS }, reader));
    const now = nowMs();
    const from = settled && read > settled.read && now - began > SAMPLE_MS ? settled : { at: began, read: 0 };
    // After a pause, the reads that were under way all end at once, which would make the later part look too fast.
    return Math.min(read / (now - began), (read - from.read) / (now - from.at)) * 1000;
  } finally {
    closeSync(file);
  }
}
