import { mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { CLI, type Env, type Options, startProcess } from "./cli.ts";
import { digestsOf, MiB, noise, scratch, type Tree, writeTree } from "./files.ts";
import { testHub } from "./hub/test-hub.ts";
import { ROOT } from "./tools.ts";

export const PYTHON_PACKAGE = join(ROOT, "packages", "python");
export const WEIGHTS = "model.safetensors";

/** Makes `folder` a project that has weightlift installed, and gives the variables that find both clients. */
export function installInto(folder: string): Env {
  const bin = join(folder, "node_modules", ".bin");
  mkdirSync(bin, { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules", "weightlift"));
  symlinkSync(CLI, join(bin, "weightlift"));
  return {
    PATH: [bin, dirname(process.execPath), process.env.PATH].join(":"),
    PYTHONPATH: PYTHON_PACKAGE,
    PYTHONDONTWRITEBYTECODE: "1",
  };
}

/** A project with these files, and a `config.yaml` that puts a model of the Hub stand-in into `cache/m`. */
export async function serverProject(tree: Tree = {}) {
  const hub = await testHub();
  const files = { "config.json": "{}", "tokenizer/vocab.txt": "a b c", [WEIGHTS]: noise(3 * MiB) };
  const repo = hub.addRepo("org/name", files);
  const folder = writeTree(scratch(), {
    "config.yaml": "model_cache:\n  - {repo_id: org/name, volume_folder: m}\nweightlift:\n  cache_dir: cache\n",
    ...tree,
  });
  const env = { ...hub.env, ...installInto(folder), TMPDIR: scratch() };
  return {
    hub,
    repo,
    folder,
    env,
    cache: join(folder, "cache"),
    model: join(folder, "cache", "m"),
    digests: digestsOf(files),
    start: (command: string[], options: Options = {}) =>
      startProcess(command, { cwd: folder, ...options, env: { ...env, ...options.env } }),
  };
}
