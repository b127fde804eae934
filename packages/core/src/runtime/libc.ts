// The few calls of Linux's C library that Node does not offer, made through Koffi's addon.
import { loadAddon } from "./addons.ts";

/** The flag that makes `waitpid` and `waitid` return at once if no child has ended. */
export const WNOHANG = 0x1;

type CFunction = (...args: unknown[]) => number;

interface Library {
  func(prototype: string): CFunction;
}

interface Koffi {
  load(path: null): Library;
  errno(): number;
}

let loaded: { koffi: Koffi; library: Library } | undefined;

/** Returns the function with this C prototype. It throws if the addon or the function is missing. */
export function cFunction(prototype: string): CFunction {
  if (!loaded) {
    const koffi = loadAddon(["linux", "musl"].map((libc) => `koffi.${libc}_${process.arch}.node`)) as Koffi;
    loaded = { koffi, library: koffi.load(null) };
  }
  return loaded.library.func(prototype);
}

/** The `errno` that this thread's last call of a C function left. */
export function lastErrno(): number {
  return loaded?.koffi.errno() ?? 0;
}
