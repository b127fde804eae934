import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { directImports } from "./direct-imports.mjs";

/**
 * The SDK's code is CommonJS, and its ES module only passes that on, so both give the same classes.
 * @param {string} root
 * @param {string} dist
 * @returns {Promise<import("esbuild").Metafile>}
 */
export async function buildSdk(root, dist) {
  const source = join(root, "packages/sdk/src");
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: [join(source, "sdk.ts"), join(source, "register.ts")],
    outdir: dist,
    outExtension: { ".js": ".cjs" },
    bundle: true,
    format: "cjs",
    platform: "node",
    target: "node20.20",
    define: { "import.meta.url": "__moduleUrl" },
    banner: { js: '"use strict";const __moduleUrl=require("node:url").pathToFileURL(__filename).href;' },
    metafile: true,
    plugins: [directImports],
    logLevel: "warning",
  });
  writeFileSync(join(dist, "sdk.mjs"), 'export { LazyDataResolver, WeightliftError } from "./sdk.cjs";\n');
  copyFileSync(join(source, "api.d.ts"), join(dist, "sdk.d.cts"));
  writeFileSync(join(dist, "sdk.d.mts"), 'export * from "./sdk.cjs";\n');
  writeFileSync(join(dist, "register.d.cts"), "export {};\n");
  return metafile;
}
