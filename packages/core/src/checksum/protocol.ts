import type { Checksum } from "../model/checksum.ts";
import type { ErrorData } from "../model/error.ts";

export type ToHashThread =
  | { type: "begin"; id: number; fd: number; size: number; checksum: Checksum }
  /** The file's bytes are final up to `front`. */
  | { type: "advance"; id: number; front: number }
  | { type: "drop"; id: number };

export type FromHashThread = { id: number; hex: string } | { id: number; error: ErrorData };
