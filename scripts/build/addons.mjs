// Native addons cannot be bundled, so they are copied.
import { copyFileSync, existsSync, readdirSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

/**
 * Puts this platform's CRC32C addon into dist/, under its own name, such as `crc32.linux-x64-gnu.node`.
 * @param {string} root
 * @param {string} dist
 * @returns {string} The package's folder.
 */
export function copyCrc32c(root, dist) {
  const manifest = createRequire(join(root, "packages/core/package.json")).resolve("@node-rs/crc32/package.json");
  const scope = join(manifest, "..", "..");
  for (const name of readdirSync(scope).filter((name) => name.startsWith("crc32-"))) {
    for (const file of readdirSync(join(scope, name)).filter((file) => file.endsWith(".node"))) {
      copyFileSync(join(scope, name, file), join(dist, file));
    }
  }
  return join(manifest, "..");
}

/**
 * Puts Koffi's addon there too, once for each C library, such as `koffi.musl_x64.node`. Only Linux needs it.
 * @param {string} root
 * @param {string} dist
 * @returns {string} The package's folder.
 */
export function copyKoffi(root, dist) {
  const koffi = realpathSync(join(root, "apps/cli/node_modules/koffi"));
  const builds = join(koffi, "..", "@koromix", `koffi-${process.platform}-${process.arch}`);
  for (const name of [`linux_${process.arch}`, `musl_${process.arch}`]) {
    if (existsSync(join(builds, name)))
      copyFileSync(join(builds, name, "koffi.node"), join(dist, `koffi.${name}.node`));
  }
  return koffi;
}
