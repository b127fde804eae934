// Runs Rust's cargo on the addon in packages/native.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

/**
 * @param {string} root
 * @returns {string}
 */
export function crateFolder(root) {
  return join(root, "packages/native");
}

/** @returns {boolean} */
export function hasCargo() {
  return spawnSync("cargo", ["--version"]).status === 0;
}

/**
 * Runs cargo and gives its standard output. If it fails, the error holds the end of what it printed.
 * @param {string} root
 * @param {string[]} args
 * @returns {string}
 */
export function cargo(root, args) {
  const options = { cwd: crateFolder(root), maxBuffer: 64 << 20 };
  const { status, stdout, stderr } = spawnSync("cargo", [...args, "--locked"], { ...options, encoding: "utf8" });
  if (status !== 0) throw new Error(stderr.trim().split("\n").slice(-30).join("\n"));
  return stdout;
}
