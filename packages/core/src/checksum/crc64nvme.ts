const POLYNOMIAL_HIGH = 0x9a6c9329;
const POLYNOMIAL_LOW = 0xac4bc9b5;

// Entry `256 * n + byte` is the remainder of that byte with n zero bytes after it. Values are kept as two halves,
// because arithmetic on BigInt allocates.
const HIGH = new Int32Array(8 * 256);
const LOW = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let high = 0;
  let low = byte;
  for (let bit = 1; bit <= 64; bit++) {
    const carry = low & 1;
    low = ((low >>> 1) | (high << 31)) ^ (carry ? POLYNOMIAL_LOW : 0);
    high = (high >>> 1) ^ (carry ? POLYNOMIAL_HIGH : 0);
    if (bit % 8 !== 0) continue;
    HIGH[(bit / 8 - 1) * 256 + byte] = high;
    LOW[(bit / 8 - 1) * 256 + byte] = low;
  }
}

/** Takes eight bytes a step. `state` holds the high half and then the low one. */
function advance(state: Int32Array, bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const highs = HIGH;
  const lows = LOW;
  let high = state[0] as number;
  let low = state[1] as number;
  let offset = 0;
  for (const end = bytes.length - 8; offset <= end; offset += 8) {
    const first = low ^ view.getInt32(offset, true);
    const second = high ^ view.getInt32(offset + 4, true);
    const a = 1792 + (first & 255);
    const b = 1536 + ((first >>> 8) & 255);
    const c = 1280 + ((first >>> 16) & 255);
    const d = 1024 + (first >>> 24);
    const e = 768 + (second & 255);
    const f = 512 + ((second >>> 8) & 255);
    const g = 256 + ((second >>> 16) & 255);
    const h = second >>> 24;
    high = (highs[a] as number) ^ (highs[b] as number) ^ (highs[c] as number) ^ (highs[d] as number);
    high ^= (highs[e] as number) ^ (highs[f] as number) ^ (highs[g] as number) ^ (highs[h] as number);
    low = (lows[a] as number) ^ (lows[b] as number) ^ (lows[c] as number) ^ (lows[d] as number);
    low ^= (lows[e] as number) ^ (lows[f] as number) ^ (lows[g] as number) ^ (lows[h] as number);
  }
  for (; offset < bytes.length; offset++) {
    const index = (low ^ view.getUint8(offset)) & 255;
    low = ((low >>> 8) | (high << 24)) ^ (lows[index] as number);
    high = (high >>> 8) ^ (highs[index] as number);
  }
  state[0] = high;
  state[1] = low;
}

/** Starts a CRC-64/NVME, which S3 gives every object whose uploader chose no other checksum. */
export function startCrc64Nvme(): { update(bytes: Uint8Array): void; hex(): string } {
  const state = Int32Array.of(-1, -1);
  return {
    update: (bytes) => advance(state, bytes),
    hex: () => Array.from(state, (half) => (~half >>> 0).toString(16).padStart(8, "0")).join(""),
  };
}
