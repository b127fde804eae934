// Hashes files behind their download, while their pages are still cached.
import { readSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { parentPort } from "node:worker_threads";
import { toWeightliftError, WeightliftError } from "../model/error.ts";
import { startDigest } from "./digest.ts";
import type { FromHashThread, ToHashThread } from "./protocol.ts";

const READS_PER_TURN = 32;
const buffer = Buffer.allocUnsafeSlow(256 * 1024);

interface Progress {
  front: number;
  wake?: () => void;
}

const files = new Map<number, Progress>();

async function hash({ id, fd, size, checksum }: ToHashThread & { type: "begin" }, file: Progress): Promise<string> {
  const digest = await startDigest(checksum, size);
  for (let at = 0, reads = 1; at < size && files.has(id); reads++) {
    if (at === file.front) {
      await new Promise<void>((resolve) => {
        file.wake = resolve;
      });
      continue;
    }
    const length = readSync(fd, buffer, 0, Math.min(buffer.length, file.front - at), at);
    if (length === 0) throw new WeightliftError("DISK", "A file became shorter while it was being hashed.");
    digest.update(buffer.subarray(0, length));
    at += length;
    if (reads % READS_PER_TURN === 0) await nextTurn();
  }
  return digest.hex();
}

parentPort?.on("message", (message: ToHashThread) => {
  const { id } = message;
  const file = files.get(id) ?? { front: 0 };
  if (message.type === "begin") {
    files.set(id, file);
    const answer = (result: FromHashThread): void => void (files.delete(id) && parentPort?.postMessage(result));
    hash(message, file).then(
      (hex) => answer({ id, hex }),
      (error) => answer({ id, error: toWeightliftError(error).toJSON() }),
    );
    return;
  }
  if (message.type === "advance") file.front = message.front;
  else files.delete(id);
  file.wake?.();
});
