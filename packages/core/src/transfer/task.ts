import type { Emit } from "../events.ts";
import type { Source, SourceFile } from "../sources/source.ts";
import type { Checksum } from "./digest.ts";
import type { Claim } from "./gate.ts";
import type { RangeSet } from "./ranges.ts";

/** Where a download's bytes go. */
export interface Sink {
  readonly fd: number;
  /** The bytes that are in the file. */
  readonly have: RangeSet;
  wrote(start: number, end: number): void;
  /** Forgets the bytes from `offset` on. */
  rewind(offset: number): void;
}

export interface DownloadTask {
  /** The file, for messages. */
  name: string;
  file: SourceFile;
  /** The same on every machine for the same bytes. */
  contentId?: string;
  source: Source;
  sink: Sink;
  claim: Claim;
  /** What to compute over the bytes. Its value is not looked at here, and the bytes do not wait for it. */
  checksum?: Checksum | Promise<Checksum>;
  /** An earlier download gave wrong bytes, which a cache on the way may still hold. */
  uncached?: boolean;
  retryFor: number;
  signal: AbortSignal;
  emit: Emit;
}
