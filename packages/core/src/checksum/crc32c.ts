import { loadAddon } from "../runtime/index.ts";

type Crc32c = (bytes: Uint8Array, previous: number) => number;

const POLYNOMIAL = 0x82f63b78;

let table: Int32Array | undefined;

/** Entry `256 * n + byte` is the remainder of that byte with n zero bytes after it. */
function makeTable(): Int32Array {
  const made = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let value = byte;
    for (let bit = 1; bit <= 64; bit++) {
      value = (value >>> 1) ^ (value & 1 ? POLYNOMIAL : 0);
      if (bit % 8 === 0) made[(bit / 8 - 1) * 256 + byte] = value;
    }
  }
  return made;
}

/** Computes CRC32C in JavaScript, eight bytes a step, for a machine on which the addon does not load. */
export function portableCrc32c(bytes: Uint8Array, previous: number): number {
  table ??= makeTable();
  const entries = table;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let value = ~previous;
  let offset = 0;
  for (const end = bytes.length - 8; offset <= end; offset += 8) {
    const first = value ^ view.getInt32(offset, true);
    const second = view.getInt32(offset + 4, true);
    value =
      (entries[1792 + (first & 255)] as number) ^
      (entries[1536 + ((first >>> 8) & 255)] as number) ^
      (entries[1280 + ((first >>> 16) & 255)] as number) ^
      (entries[1024 + (first >>> 24)] as number) ^
      (entries[768 + (second & 255)] as number) ^
      (entries[512 + ((second >>> 8) & 255)] as number) ^
      (entries[256 + ((second >>> 16) & 255)] as number) ^
      (entries[second >>> 24] as number);
  }
  for (; offset < bytes.length; offset++) {
    value = (value >>> 8) ^ (entries[(value ^ view.getUint8(offset)) & 255] as number);
  }
  return ~value >>> 0;
}

/** Returns the processor's own CRC32C from the addon that the build bundles, if that loads on this machine. */
export function loadCrc32cAddon(folder?: string): Crc32c | undefined {
  const files = ["-gnu", "-musl", ""].map((libc) => `crc32.${process.platform}-${process.arch}${libc}.node`);
  try {
    return (loadAddon(files, folder) as { crc32c: Crc32c }).crc32c;
  } catch {
    return undefined;
  }
}

export const crc32c: Crc32c = loadCrc32cAddon() ?? portableCrc32c;
