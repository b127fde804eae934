import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { executableHost } from "./executable/host.ts";

/**
 * Returns the first of these native addons that loads on this machine. They are builds of one addon for different C
 * libraries. The bundle may have none of them, and then this throws.
 */
export function loadAddon(files: string[], folder: string = dirname(fileURLToPath(import.meta.url))): unknown {
  let failure: unknown;
  for (const file of files) {
    try {
      if (executableHost.weightliftExecutable) return executableHost.weightliftExecutable.loadAddon(file);
      const addon = { exports: {} };
      process.dlopen(addon, join(folder, file));
      return addon.exports;
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}
