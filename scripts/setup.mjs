// Installs the workspace's dependencies with nothing but Node and npm. Does nothing when they are current.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const PNPM_VERSION = "10.34.10";
const root = join(import.meta.dirname, "..");
const pnpmHome = join(root, ".tools", `pnpm-${PNPM_VERSION}`);
const pnpm = join(pnpmHome, "node_modules", "pnpm", "bin", "pnpm.cjs");
const stamp = join(root, "node_modules", ".installed-lockfile");

/** npm hands its own flags to scripts. These, as from `npm install --global GIT_URL`, are not meant for our install. */
const CALLERS_FLAGS = /^npm_config_(force|global|location|dry[-_]run|omit|production|package[-_]lock)$/i;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !CALLERS_FLAGS.test(name)));

/**
 * Output goes to standard error, because `npm start` keeps standard output for results.
 * @param {string} command
 * @param {string[]} args
 * @returns {void}
 */
function run(command, args) {
  const { status, error } = spawnSync(command, args, { cwd: root, env, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error(`Set-up failed: ${command} ${args.join(" ")}${error ? `: ${error.message}` : ""}`);
  process.exit(1);
}

const lockfile = createHash("sha256")
  .update(readFileSync(join(root, "pnpm-lock.yaml")))
  .digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== lockfile) {
  if (!existsSync(pnpm)) {
    mkdirSync(pnpmHome, { recursive: true });
    run("npm", ["install", "--prefix", pnpmHome, "--global=false", "--no-audit", "--no-fund", `pnpm@${PNPM_VERSION}`]);
  }
  const flags = [
    "--frozen-lockfile",
    "--prod=false",
    // The project's own `prepare` may be what called this.
    "--ignore-scripts",
    "--config.confirmModulesPurge=false",
    "--config.updateNotifier=false",
  ];
  run(process.execPath, [pnpm, "install", ...flags]);
  writeFileSync(stamp, lockfile);
}
