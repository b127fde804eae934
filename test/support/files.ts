import { createCipheriv, createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

export const MiB = 1024 * 1024;

export type Tree = Record<string, string | Uint8Array>;

/** An empty folder that is removed when the test ends. */
export function scratch(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "weightlift-test-")));
  onTestFinished(() => {
    // A process that outlives its test cannot add to the folder under its new name.
    if (existsSync(folder)) renameSync(folder, `${folder}-over`);
    rmSync(`${folder}-over`, { recursive: true, force: true, maxRetries: 3 });
  });
  return folder;
}

/** Incompressible bytes, the same for the same seed. */
export function noise(length: number, seed: string | number = 0): Buffer {
  const key = createHash("md5").update(String(seed)).digest();
  return createCipheriv("aes-128-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export function writeTree(folder: string, tree: Tree): string {
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** The SHA-256 of each file, to compare with `digestsIn`. */
export function digestsOf(tree: Tree): Record<string, string> {
  return Object.fromEntries(Object.entries(tree).map(([path, content]) => [path, sha256(content)]));
}

/** The SHA-256 of each file below a folder, through links, apart from weightlift's own state. */
export function digestsIn(folder: string, prefix = ""): Record<string, string> {
  const found: Record<string, string> = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.name === ".weightlift") continue;
    if (entry.isDirectory()) Object.assign(found, digestsIn(path, `${prefix}${entry.name}/`));
    else found[prefix + entry.name] = sha256(readFileSync(path));
  }
  return found;
}
