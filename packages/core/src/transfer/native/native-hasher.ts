import type { FastHasher, HashJob } from "../../checksum/index.ts";
import { droppedFileError, shortenedFileError } from "../../checksum/index.ts";
import type { Algorithm, Checksum } from "../../model/index.ts";
import { toWeightliftError } from "../../model/index.ts";
import type { NativeLoop } from "./native-loop.ts";
import { errorOf } from "./native-loop.ts";

/** Node's own code is as fast for the others. */
const NATIVE_ALGORITHMS = new Set<Algorithm>(["sha256", "gitsha1", "crc32", "crc32c", "crc64nvme"]);

/** Hashes files in the addon's threads, where the native transport's ranges can pass their bytes on in memory. */
export class NativeHasher implements FastHasher {
  readonly filesAtOnce: number;
  readonly #loop: NativeLoop;

  constructor(loop: NativeLoop) {
    this.#loop = loop;
    this.filesAtOnce = 2 * loop.cores;
  }

  computes({ algorithm }: Checksum): boolean {
    return NATIVE_ALGORITHMS.has(algorithm);
  }

  follow(fd: number, size: number, { algorithm }: Checksum): HashJob {
    const byteLoop = this.#loop.start();
    let [id, drop] = [-1, (): void => {}];
    const hex = new Promise<string>((resolve, reject) => {
      id = this.#loop.listen(
        (id) => byteLoop.hash(id, fd, size, algorithm),
        (event) => {
          if (event.kind !== "hashed") return;
          const { outcome } = event;
          if (outcome.kind === "done" && outcome.hex) resolve(outcome.hex);
          else reject(outcome.kind === "truncated" ? shortenedFileError() : toWeightliftError(errorOf(outcome)));
        },
      );
      drop = () => {
        this.#loop.forget(id);
        byteLoop.dropHash(id);
        reject(droppedFileError());
      };
    });
    // Nobody waits for the digest until the download has ended, and nobody at all once the job is dropped.
    hex.catch(() => {});
    let lastFront = 0;
    const advance = (front: number): void => {
      if (front > lastFront) byteLoop.advance(id, front);
      lastFront = front;
    };
    return { id, hex, drop, advance };
  }
}
