import type { RangeSet } from "../disk/index.ts";
import type { Checksum, Emit, Priority, SourceFile, TransportName } from "../model/index.ts";
import type { Source } from "../sources/index.ts";

/** One file for the scheduler to download. */
export interface DownloadTask {
  /** The file's name, as messages show it. */
  name: string;
  file: SourceFile;
  /** Names the file's bytes in the same way on every machine, so that a peer-to-peer proxy can share them. */
  contentId?: string;
  source: Source;
  sink: Sink;
  priority: Priority;
  /** Says which digest to compute; the caller compares the values. The download does not wait for a promised one. */
  checksum?: Checksum | Promise<Checksum>;
  /** Bypasses HTTP caches, because an earlier download gave wrong bytes that one of them may still have. */
  uncached?: boolean;
  retryFor: number;
  signal: AbortSignal;
  emit: Emit;
}

/** Where a download's bytes go. */
export interface Sink {
  readonly fd: number;
  /** The bytes that are in the file. */
  readonly have: RangeSet;
  wrote(start: number, end: number, transport: TransportName): void;
  /** Forgets the bytes from `offset` on. */
  rewind(offset: number): void;
}
