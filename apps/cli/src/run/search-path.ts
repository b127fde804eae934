import { existsSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { executableHost } from "@weightlift/core/runtime";

/** Where `spawn` looks when PATH is not set. */
const DEFAULT_PATH = "/usr/bin:/bin";

/** Whether a command's name leads to a file. */
export function isPresent(program: string, path = DEFAULT_PATH): boolean {
  if (program.includes("/")) return existsSync(program);
  return path.split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/**
 * Lets the command call `weightlift wait` even if weightlift is not on its PATH. The missing programs are linked into
 * `folder`, which is appended to PATH. Links, unlike scripts, work on a `noexec` mount. The returned function removes
 * the links.
 */
export function putOnPath(env: NodeJS.ProcessEnv, folder: string): () => void {
  if (isPresent("weightlift", env.PATH)) return () => {};
  const targets = executableHost.weightliftExecutable
    ? { weightlift: process.execPath }
    : { weightlift: fileURLToPath(new URL("./weightlift.js", import.meta.url)), node: process.execPath };
  const missing = Object.entries(targets).filter(([name]) => !isPresent(name, env.PATH));
  try {
    for (const [name, target] of missing) symlinkSync(target, join(folder, name));
    env.PATH = [env.PATH || DEFAULT_PATH, folder].join(delimiter);
  } catch {
    // A command that joins through an SDK needs no link.
  }
  return () => {
    for (const [name] of missing) rmSync(join(folder, name), { force: true });
  };
}
