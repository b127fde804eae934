// Truss's paths are fixed, so a test gives its processes a root of their own. The mounts end with the process.
import { execFileSync, spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { CLI, type Env, startProcess } from "./cli.ts";
import { scratch, type Tree, writeTree } from "./files.ts";
import type { Hub, Repo } from "./hub/hub.ts";
import { lacks, ROOT, unable } from "./tools.ts";

export const MANIFEST = "static-bptr/static-bptr-manifest.json";
export const STATS = "tmp/truss_transfer_stats.json";

const UNSHARE = ["unshare", process.getuid?.() === 0 ? "-m" : "-rm"];
const SYSTEM = ["/usr", "/bin", "/lib", "/lib64", "/etc", "/dev", "/proc"];
const IN_ROOT = `root=$1 frozen=$2; shift 2
while [ "$1" != -- ]; do
  if [ -d "$1" ]; then mkdir -p "$root$1"; mount --rbind "$1" "$root$1"; fi; shift
done; shift
if [ -n "$frozen" ]; then mount --rbind "$root$frozen" "$root$frozen"; mount -o remount,bind,ro "$root$frozen"; fi
exec unshare --root "$root" --wd /app "$@"`;

/** For `describe.skipIf`. */
export function lacksImages(tests: string): boolean {
  const noMounts = spawnSync(UNSHARE[0], [UNSHARE[1], "true"]).status !== 0;
  return lacks("python3", tests) || unable(noMounts, "there are no mount namespaces", tests);
}

let plainPython: string | undefined;

/** The interpreter that `python3` leads to, behind any version manager's script. */
export function python3(): string {
  const script = "import os, sys; print(os.path.realpath(sys.executable), end='')";
  plainPython ??= execFileSync("python3", ["-c", script], { encoding: "utf8" });
  return plainPython;
}

export interface ImageOptions {
  env?: Env;
  /** A folder of the image that is mounted read-only. */
  readOnly?: string;
  /** Further folders of this machine that the image has. */
  folders?: string[];
}

/** A root with these files, the system's folders, Node, Python and this checkout. Commands start in its `/app`. */
export function trussImage(tree: Tree, { env, readOnly = "", folders = [] }: ImageOptions = {}) {
  const root = writeTree(scratch(), { "app/.keep": "", "tmp/.keep": "", "root/.keep": "", ...tree });
  const programs = [dirname(process.execPath), dirname(dirname(python3()))];
  const shared = [...SYSTEM, ...programs, ROOT, ...folders];
  const under = [...UNSHARE, "sh", "-ec", IN_ROOT, "sh", root, readOnly, ...shared, "--"];
  const start = (command: string[], more: Env = {}) =>
    startProcess(command, { under, env: { HOME: "/root", ...env, ...more } });
  return {
    /** Where a path of the image is on this machine. */
    path: (path: string) => join(root, path),
    start,
    /** Starts `weightlift run --truss` with these arguments. */
    run: (args: string[], more?: Env) => start([process.execPath, CLI, "run", "--truss", ...args], more),
  };
}

/** A manifest of Truss's with a pointer for each file name, to that file of the repo org/name. */
export function pointerManifest(hub: Hub, repo: Repo, files: Record<string, string>): string {
  const pointers = Object.entries(files).map(([name, path]) => ({
    resolution: {
      resolution_type: "http",
      url: `${hub.url}/org/name/resolve/${repo.sha}/${path}`,
      expiration_timestamp: 4044816725,
    },
    uid: `org/name:main:${path}`,
    file_name: name,
    hashtype: "etag",
    hash: repo.file(path).xetHash ?? repo.file(path).oid,
    size: repo.file(path).content.size,
  }));
  return JSON.stringify({ pointers, models: null });
}
