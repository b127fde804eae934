import type { Sink } from "../disk/partial.ts";
import type { Checksum } from "../model/checksum.ts";
import type { Emit } from "../model/events.ts";
import type { Priority } from "../model/priority.ts";
import type { SourceFile } from "../model/source-file.ts";
import type { Source } from "../sources/source.ts";

export interface DownloadTask {
  /** The file, for messages. */
  name: string;
  file: SourceFile;
  /** The same on every machine for the same bytes. */
  contentId?: string;
  source: Source;
  sink: Sink;
  priority: Priority;
  /** What to compute over the bytes. Its value is not looked at here, and the bytes do not wait for it. */
  checksum?: Checksum | Promise<Checksum>;
  /** An earlier download gave wrong bytes, which a cache on the way may still hold. */
  uncached?: boolean;
  retryFor: number;
  signal: AbortSignal;
  emit: Emit;
}
