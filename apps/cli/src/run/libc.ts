// The few calls of Linux's C library that Node does not offer, made through Koffi's addon.
import { loadAddon } from "@weightlift/core/runtime";

/** The flag that makes `waitpid` and `waitid` return at once if no child has ended. */
export const WNOHANG = 0x1;

type CFunction = (...args: unknown[]) => number;

interface Library {
  func(prototype: string): CFunction;
}

let library: Library | undefined;

function load(): Library {
  const koffi = loadAddon(["linux", "musl"].map((libc) => `koffi.${libc}_${process.arch}.node`));
  return (koffi as { load(path: null): Library }).load(null);
}

/** Returns the function with this C prototype. It throws if the addon or the function is missing. */
export function cFunction(prototype: string): CFunction {
  library ??= load();
  return library.func(prototype);
}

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
