// The few calls of Linux's C library that Node does not offer, made through Koffi's addon.
import { loadAddon } from "@weightlift/core/runtime/addons";

type CFunction = (...args: unknown[]) => number;

interface Library {
  func(prototype: string): CFunction;
}

let library: Library | undefined;

function load(): Library {
  const koffi = loadAddon(["linux", "musl"].map((libc) => `koffi.${libc}_${process.arch}.node`));
  return (koffi as { load(path: null): Library }).load(null);
}

/** The function with this C prototype. Throws where the addon or the function is missing. */
export function cFunction(prototype: string): CFunction {
  library ??= load();
  return library.func(prototype);
}

/** glibc keeps what ended threads have freed until it is asked for it. */
export function returnFreedMemory(): void {
  try {
    cFunction("int malloc_trim(size_t)")(0);
  } catch {
    // Other C libraries have no such call.
  }
}
