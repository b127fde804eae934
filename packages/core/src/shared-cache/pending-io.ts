// The volume helper's heartbeat stops by itself when a synchronous call hangs. Asynchronous calls are tracked here, so
// that it stops for them too.
import { nowMs } from "../runtime/index.ts";

/** A flush may take long on a volume that is merely busy. */
const FLUSH_ALLOWANCE_MS = 60_000;

let pending = 0;
let pendingFlushes = 0;
let lastProgressAt = 0;

/** Every asynchronous operation on the volume is passed through this. */
export async function trackIo<T>(operation: Promise<T>, kind?: "flush"): Promise<T> {
  if (pending++ === 0) lastProgressAt = nowMs();
  if (kind) pendingFlushes++;
  try {
    return await operation;
  } finally {
    pending--;
    if (kind) pendingFlushes--;
    lastProgressAt = nowMs();
  }
}

/** For how long operations have been pending without any of them ending. */
export function ioStalledMs(): number {
  return pending === 0 ? 0 : nowMs() - lastProgressAt - (pendingFlushes > 0 ? FLUSH_ALLOWANCE_MS : 0);
}
