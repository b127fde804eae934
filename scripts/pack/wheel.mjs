// The Python client with the executable inside it, and both commands for the environment's `bin`.
import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buildExecutable } from "./executable.mjs";
import { run } from "./run.mjs";

const COMMANDS = ["weightlift", "truss-transfer-cli"];

/**
 * The tag that keeps pip from installing the wheel where this Node cannot run.
 * @returns {string}
 */
function platformTag() {
  const { platform, arch } = process;
  if (!["linux", "darwin"].includes(platform) || !["x64", "arm64"].includes(arch)) {
    throw new Error(`There is no wheel for ${platform} on ${arch}.`);
  }
  if (platform === "darwin") return `macosx_14_0_${arch === "x64" ? "x86_64" : "arm64"}`;
  const machine = arch === "x64" ? "x86_64" : "aarch64";
  const node = readFileSync(process.execPath, "latin1");
  const glibcs = [...node.matchAll(/\0GLIBC_2\.(\d+)/g)].map(([, minor]) => Number(minor));
  return glibcs.length > 0 ? `manylinux_2_${Math.max(...glibcs)}_${machine}` : `musllinux_1_2_${machine}`;
}

/**
 * @param {{ root: string, stage: string, out: string }} folders
 * @returns {Promise<string>}
 */
export async function packWheel({ root, stage, out }) {
  run("python3", ["-m", "pip", "--version"], stage);
  const options = { bdist_wheel: { plat_name: platformTag() } };
  const { program, notices } = await buildExecutable(root, stage);

  const [source, project] = [join(root, "packages/python"), join(stage, "project")];
  const filter = (/** @type {string} */ path) => basename(path) !== "__pycache__";
  cpSync(join(source, "weightlift"), join(project, "weightlift"), { recursive: true, filter });
  for (const file of [join(source, "pyproject.toml"), join(root, "LICENSE"), notices]) {
    copyFileSync(file, join(project, basename(file)));
  }
  for (const folder of ["weightlift/bin", "commands"]) mkdirSync(join(project, folder), { recursive: true });
  renameSync(program, join(project, "weightlift/bin/weightlift"));
  // Not in pyproject.toml: a client that is installed without the executable must find the real command on PATH.
  const scripts = COMMANDS.map((name) => `commands/${name}`);
  for (const script of scripts) copyFileSync(join(source, "command.py"), join(project, script));
  const setup = `setup(scripts=${JSON.stringify(scripts)}, options=${JSON.stringify(options)})`;
  writeFileSync(join(project, "setup.py"), `from setuptools import setup\n\n${setup}\n`);

  run("python3", ["-m", "pip", "wheel", "--no-deps", "--no-cache-dir", "--wheel-dir", "wheels", project], stage);
  const [wheel = ""] = readdirSync(join(stage, "wheels"));
  copyFileSync(join(stage, "wheels", wheel), join(out, wheel));
  return join(out, wheel);
}
