// Hashes files behind their download, while their pages are still cached.
import { readSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { parentPort } from "node:worker_threads";
import type { Checksum } from "../model/index.ts";
import { toWeightliftError } from "../model/index.ts";
import { rpcServer } from "../runtime/index.ts";
import { startDigest } from "./digest.ts";
import { droppedFileError, shortenedFileError } from "./hash-errors.ts";
import type { HashThreadApi } from "./hashers.ts";

/** A file yields after this many reads, so that the thread's other files and its messages get their turn. */
const READS_PER_TURN = 32;
const buffer = Buffer.allocUnsafeSlow(256 * 1024);

interface Progress {
  /** The file's bytes are final up to this offset. */
  front: number;
  wake?: () => void;
}

const files = new Map<number, Progress>();

async function hashFile(id: number, fd: number, size: number, checksum: Checksum): Promise<string> {
  const file: Progress = { front: 0 };
  files.set(id, file);
  const digest = await startDigest(checksum, size);
  for (let at = 0, reads = 1; at < size; reads++) {
    if (!files.has(id)) throw droppedFileError();
    if (at === file.front) {
      await new Promise<void>((resolve) => {
        file.wake = resolve;
      });
      continue;
    }
    const length = readSync(fd, buffer, 0, Math.min(buffer.length, file.front - at), at);
    if (length === 0) throw shortenedFileError();
    digest.update(buffer.subarray(0, length));
    at += length;
    if (reads % READS_PER_TURN === 0) await nextTurn();
  }
  return digest.hex();
}

const api: HashThreadApi = {
  async hash(id, fd, size, checksum) {
    try {
      return await hashFile(id, fd, size, checksum);
    } catch (error) {
      throw toWeightliftError(error);
    } finally {
      files.delete(id);
    }
  },
  advance(id, front) {
    const file = files.get(id);
    if (!file) return;
    file.front = front;
    file.wake?.();
  },
  drop(id) {
    files.get(id)?.wake?.();
    files.delete(id);
  },
};

const onRequest = rpcServer(api, (reply) => parentPort?.postMessage(reply));
parentPort?.on("message", onRequest);
