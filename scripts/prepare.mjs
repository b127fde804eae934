// Builds the package when it is installed from a git URL or a path.
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

const root = realpathSync(join(import.meta.dirname, ".."));

/**
 * For `npm install --global GIT_URL`, npm prepares its temporary clone with an install that is global too. That puts
 * a link to the clone in place of the folder which the package is then unpacked into, and npm ends by deleting the
 * clone. This puts the folder back.
 * @returns {void}
 */
function restoreGlobalFolder() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !/\/_cacache\/tmp\/git-clone[^/]*$/.test(root)) return;
  const folder = join(prefix, "lib/node_modules/weightlift");
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink() || realpathSync(folder) !== root) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

// pnpm runs this as the last step of its own install, which must not be started again.
if (!process.env.npm_config_user_agent?.startsWith("pnpm/")) await import("./setup.mjs");
await import("./build.mjs");
restoreGlobalFolder();
