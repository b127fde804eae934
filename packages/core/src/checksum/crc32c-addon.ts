import { loadAddon } from "../runtime/addons.ts";

export type Crc32c = (bytes: Uint8Array, previous: number) => number;

/** The processor's own CRC32C, from the addon that the build puts into the bundle, if it loads on this machine. */
export function loadCrc32cAddon(folder?: string): Crc32c | undefined {
  const files = ["-gnu", "-musl", ""].map((libc) => `crc32.${process.platform}-${process.arch}${libc}.node`);
  try {
    return (loadAddon(files, folder) as { crc32c: Crc32c }).crc32c;
  } catch {
    return undefined;
  }
}
