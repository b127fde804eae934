import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildBundle } from "../build/bundle.mjs";
import { run } from "./run.mjs";

/**
 * The npm tarball. It has no dependencies and no scripts, so installing it needs no network and runs nothing.
 * @param {{ root: string, stage: string, out: string }} folders
 * @returns {Promise<string>}
 */
export async function packTarball({ root, stage, out }) {
  await buildBundle(root, join(stage, "dist"));
  const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const shipped = { ...manifest, scripts: undefined, devDependencies: undefined };
  writeFileSync(join(stage, "package.json"), `${JSON.stringify(shipped, null, 2)}\n`);
  for (const file of ["LICENSE", "README.md"].filter((file) => existsSync(join(root, file)))) {
    copyFileSync(join(root, file), join(stage, file));
  }
  run("npm", ["pack", "--pack-destination", out], stage);
  return join(out, `${manifest.name}-${manifest.version}.tgz`);
}
