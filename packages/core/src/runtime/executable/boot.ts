// The single executable, and each of its threads, starts here. The files of dist/ are its assets.
import { basename } from "node:path";
import { getRawAsset } from "node:sea";
import { pathToFileURL } from "node:url";
import { runPart } from "../load-parts.ts";
import { executableHost } from "./host.ts";
import { loadUnpacked } from "./unpack.ts";

/** The build fills these in with the first part of each entry, and the digest of each addon. */
declare const FIRST_PARTS: Record<string, string>;
declare const ADDON_DIGESTS: Record<string, string>;
/** In a thread, `threadScript` declares this ahead of the script. It does not exist on the main thread. */
declare const THREAD_ENTRY: string | undefined;

const PROCESS_PREFIX = "weightlift:";

function read(path: string): Buffer | undefined {
  try {
    return Buffer.from(getRawAsset(path) as ArrayBuffer);
  } catch {
    return undefined;
  }
}

/**
 * Loads only Node's modules. A thread's own `require` would look for optional packages in the user's working folder.
 */
function requireBuiltin(id: string): unknown {
  const builtin = process.getBuiltinModule(id);
  if (!builtin) throw Object.assign(new Error(`Cannot find module '${id}'`), { code: "MODULE_NOT_FOUND" });
  return builtin;
}

function chooseEntry(): string {
  if (typeof THREAD_ENTRY === "string") return THREAD_ENTRY;
  if (process.argv0.startsWith(PROCESS_PREFIX)) return process.argv0.slice(PROCESS_PREFIX.length);
  return basename(process.argv0) === "truss-transfer-cli" ? "truss-transfer-cli" : "weightlift";
}

executableHost.weightliftExecutable = {
  threadScript: (name) => `const THREAD_ENTRY=${JSON.stringify(name)};${read("boot.js")}`,
  processName: (name) => PROCESS_PREFIX + name,
  loadAddon(file) {
    const [bytes, digest] = [read(file), ADDON_DIGESTS[file]];
    if (!bytes || !digest) throw new Error(`${file} is not in this executable`);
    return loadUnpacked(file, bytes, digest);
  },
};

const entry = chooseEntry();
if (entry === "weightlift" && process.argv[2] === "--licenses") {
  // A reader such as `head` may leave before the end.
  process.stdout.on("error", () => {}).write(`${read("LICENSE")}\n${read("NOTICES.txt")}`);
} else {
  runPart(FIRST_PARTS[entry] ?? entry, { read, require: requireBuiltin, url: pathToFileURL(process.execPath).href });
}
