import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyCrc32c, copyKoffi } from "./addons.mjs";
import { copyNative } from "./native.mjs";
import { bundledPackages, noticesFor } from "./notices.mjs";
import { buildParts } from "./parts.mjs";
import { buildSdk } from "./sdk.mjs";

/**
 * Builds everything that the product needs at run time into one folder.
 * @param {string} root
 * @param {string} dist
 * @returns {Promise<Record<string, string>>} Each entry's first part.
 */
export async function buildBundle(root, dist) {
  rmSync(dist, { recursive: true, force: true });
  const { metafile, firstParts } = await buildParts(root, dist);
  const addons = [copyCrc32c(root, dist), copyKoffi(root, dist)];
  const crates = copyNative(root, dist);
  const sdk = await buildSdk(root, dist);
  const packages = [...bundledPackages(root, metafile), ...bundledPackages(root, sdk), ...addons];
  writeFileSync(join(dist, "NOTICES.txt"), noticesFor(packages, crates));
  return firstParts;
}
