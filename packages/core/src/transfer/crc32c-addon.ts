import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export type Crc32c = (bytes: Uint8Array, previous: number) => number;

/** The processor's own CRC32C, from the addon that the build puts beside the chunks, if it loads on this machine. */
export function loadCrc32cAddon(folder: string = dirname(fileURLToPath(import.meta.url))): Crc32c | undefined {
  const load = createRequire(import.meta.url);
  for (const name of addonsIn(folder)) {
    try {
      return (load(join(folder, name)) as { crc32c: Crc32c }).crc32c;
    } catch {
      // It was built for another C library.
    }
  }
  return undefined;
}

function addonsIn(folder: string): string[] {
  try {
    const prefix = `crc32.${process.platform}-${process.arch}`;
    return readdirSync(folder).filter((name) => name.startsWith(prefix) && name.endsWith(".node"));
  } catch {
    return [];
  }
}
