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

/** The oldest Rust that builds the addon. It is also `rust-version` in Cargo.toml. */
export const MIN_RUST = "1.89";

/**
 * Whether a cargo that is new enough is installed. That of a Linux distribution often is not.
 * @returns {boolean}
 */
export function hasCargo() {
  const version = /^cargo (\d+\.\d+)/.exec(spawnSync("cargo", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[1];
  return version !== undefined && version.localeCompare(MIN_RUST, "en", { numeric: true }) >= 0;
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
