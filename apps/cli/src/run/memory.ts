import { cFunction } from "@weightlift/core/runtime";

/** Gives freed memory back to the system. glibc keeps what ended threads have freed until it is asked to. */
export function returnFreedMemory(): void {
  try {
    cFunction("int malloc_trim(size_t)")(0);
  } catch {
    // Other C libraries have no such call.
  }
}

/** Left alone, glibc raises its trim threshold as large blocks are freed, and other threads' arenas never shrink. */
export function pinTrimThreshold(): void {
  const M_TRIM_THRESHOLD = -1;
  try {
    cFunction("int mallopt(int, int)")(M_TRIM_THRESHOLD, 128 * 1024);
  } catch {
    // Other C libraries have no such call.
  }
}
