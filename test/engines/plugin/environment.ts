import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { pythonTools, ROOT } from "../../support/tools.ts";
import { NEWEST_VLLM, QUIET, VLLM_ON_CPU, vllm } from "../installs.ts";

/** `TEST_VLLM_VERSION=0.34.0` lays that release of vLLM over the dependencies of the newest. */
export const VLLM_VERSION = process.env.TEST_VLLM_VERSION ?? NEWEST_VLLM;
export const SCRIPTS = import.meta.dirname;

export interface Engine {
  python: string;
  /** Variables with which Python finds the engine and these scripts, and talks to loopback only. */
  env: Record<string, string> & { PYTHONPATH: string };
}

/** The folder that holds these packages without their dependencies. */
async function packagesAlone(name: string, requirements: string[]): Promise<string> {
  const lib = join(await pythonTools(name, ["--no-deps", ...requirements]), "..", "lib");
  return join(lib, readdirSync(lib)[0], "site-packages");
}

async function over(...folders: string[]): Promise<Engine> {
  const env = { ...QUIET, ...VLLM_ON_CPU, PYTHONPATH: [SCRIPTS, ...folders].join(":") };
  return { python: join(await vllm(), "python"), env };
}

export async function installVllm(): Promise<Engine> {
  return VLLM_VERSION === NEWEST_VLLM ? over() : over(await packagesAlone("vllm", [`vllm==${VLLM_VERSION}`]));
}

/** Some of SGLang's GPU kernels are not on PyPI, so it borrows torch and the rest from vLLM's environment. */
export async function installSglang(): Promise<Engine> {
  const lacking = [
    "meteorjson==3.13.0",
    "gguf==0.19.0",
    "easydict==1.15",
    "orjson==3.13.0",
    "xxhash==4.1.0",
    "zstandard==0.26.0",
  ];
  return over(await packagesAlone("sglang", ["sglang==1.0.1"]), await packagesAlone("sglang-extras", lacking));
}

export function withPath(engine: Engine, ...folders: string[]): Engine {
  return { ...engine, env: { ...engine.env, PYTHONPATH: [...folders, engine.env.PYTHONPATH].join(":") } };
}

/** Installs the Python package of a checkout below `folder`, and gives the folder to put on Python's path. */
export async function installPlugin(folder: string, root = ROOT): Promise<string> {
  const [source, target] = [join(folder, "source"), join(folder, "plugin")];
  // pip builds inside the folder that it is given.
  const filter = (path: string) => !/^(\.|__pycache__$|build$)/.test(basename(path));
  cpSync(join(root, "packages", "python"), source, { recursive: true, filter });
  await promisify(execFile)("python3", ["-m", "pip", "install", "--quiet", "--no-deps", "--target", target, source]);
  return target;
}

/** Registers vllm_probe.py as a plugin below `folder`, and gives the folder to put on Python's path. */
export function installProbe(folder: string): string {
  const metadata = join(folder, "probe", "probe-1.dist-info");
  mkdirSync(metadata, { recursive: true });
  writeFileSync(join(metadata, "METADATA"), "Name: probe\nVersion: 1\n");
  writeFileSync(join(metadata, "entry_points.txt"), "[vllm.general_plugins]\nprobe = vllm_probe:register\n");
  return join(folder, "probe");
}
