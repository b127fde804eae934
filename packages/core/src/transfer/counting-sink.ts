import type { PartialFile, RangeSet } from "../disk/index.ts";
import type { TransportName } from "../model/index.ts";
import type { Sink } from "./task.ts";

/** Is called as bytes arrive, and with a negative count when they are thrown away. */
export type CountBytes = (bytes: number, how: "downloaded" | "reused", transport?: TransportName) => void;

/** Passes a download's bytes to its partial file, and counts them for the pull's progress and report. */
export class CountingSink implements Sink {
  readonly fd: number;
  readonly #partial: PartialFile;
  readonly #countBytes: CountBytes;
  /** How many of the file's bytes are those of an earlier run. */
  #reused: number;

  constructor(partial: PartialFile, countBytes: CountBytes) {
    this.fd = partial.fd;
    this.#partial = partial;
    this.#countBytes = countBytes;
    this.#reused = partial.have.bytes;
    countBytes(this.#reused, "reused");
  }

  get have(): RangeSet {
    return this.#partial.have;
  }

  wrote(start: number, end: number, transport: TransportName): void {
    this.#partial.wrote(start, end);
    this.#countBytes(end - start, "downloaded", transport);
  }

  rewind(offset: number): void {
    const before = this.have.bytes;
    this.#partial.rewind(offset);
    const lostReused = Math.max(0, this.#reused - this.have.bytes);
    this.#reused -= lostReused;
    this.#countBytes(-lostReused, "reused");
    this.#countBytes(this.have.bytes - before + lostReused, "downloaded");
  }
}
