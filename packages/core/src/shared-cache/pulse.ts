import { nowMs } from "../runtime/clock.ts";

/** A flush may take long on a volume that is merely busy. */
const FLUSH_ALLOWANCE_MS = 60_000;

let underWay = 0;
let movedAt = 0;
let flushes = 0;

/** Every operation that the courier does not block on goes through here, so that one that hangs is noticed. */
export async function watched<T>(operation: Promise<T>, kind?: "flush"): Promise<T> {
  if (underWay++ === 0) movedAt = nowMs();
  if (kind) flushes++;
  try {
    return await operation;
  } finally {
    underWay--;
    if (kind) flushes--;
    movedAt = nowMs();
  }
}

/** For how long operations have been under way without any of them ending. */
export function stalledMs(): number {
  return underWay === 0 ? 0 : nowMs() - movedAt - (flushes > 0 ? FLUSH_ALLOWANCE_MS : 0);
}
