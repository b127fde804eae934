// Bundles the product and its dependencies into dist/.
import { chmodSync, copyFileSync, existsSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

/** Each `NAME.entry.ts`, a program or a thread's script, becomes `dist/NAME.js`. */
const entryPoints = ["apps", "packages"]
  .flatMap((group) => readdirSync(join(root, group)).map((name) => join(root, group, name, "src")))
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith(".entry.ts"))
  .map((file) => ({ in: file, out: basename(file, ".entry.ts") }));

/**
 * Puts this platform's CRC32C addon beside the chunks, under its own name, such as `crc32.linux-x64-gnu.node`.
 * @returns {void}
 */
function copyAddons() {
  const manifest = createRequire(join(root, "packages/core/package.json")).resolve("@node-rs/crc32/package.json");
  const scope = join(manifest, "..", "..");
  for (const name of readdirSync(scope).filter((name) => name.startsWith("crc32-"))) {
    for (const file of readdirSync(join(scope, name)).filter((file) => file.endsWith(".node"))) {
      copyFileSync(join(scope, name, file), join(dist, file));
    }
  }
}

/**
 * Puts Koffi's addon there too, once for each C library, such as `koffi.musl_x64.node`. Only PID 1 loads it.
 * @returns {void}
 */
function copyKoffi() {
  if (process.platform !== "linux") return;
  const koffi = realpathSync(join(root, "apps/cli/node_modules/koffi"));
  const builds = join(koffi, "..", "@koromix", `koffi-linux-${process.arch}`);
  for (const name of [`linux_${process.arch}`, `musl_${process.arch}`]) {
    if (existsSync(join(builds, name)))
      copyFileSync(join(builds, name, "koffi.node"), join(dist, `koffi.${name}.node`));
  }
}

/**
 * The SDK's code is CommonJS, and its ES module only passes that on, so both give the same classes.
 * @returns {Promise<void>}
 */
async function buildSdk() {
  const source = join(root, "packages/sdk/src");
  await build({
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
    logLevel: "warning",
  });
  writeFileSync(join(dist, "sdk.js"), 'export { LazyDataResolver, WeightliftError } from "./sdk.cjs";\n');
  copyFileSync(join(source, "api.d.ts"), join(dist, "sdk.d.cts"));
  writeFileSync(join(dist, "sdk.d.ts"), 'export * from "./sdk.cjs";\n');
  writeFileSync(join(dist, "register.d.cts"), "export {};\n");
}

rmSync(dist, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints,
  outdir: dist,
  bundle: true,
  // Every `import()` becomes a chunk of its own, so a run parses only what it uses. All chunks sit side by side,
  // which lets any of them find a thread's script beside itself.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.20",
  mainFields: ["module", "main"],
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: "none",
  banner: {
    js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);',
  },
  logLevel: "warning",
});
for (const entry of entryPoints) chmodSync(join(dist, `${entry.out}.js`), 0o755);
copyAddons();
copyKoffi();
await buildSdk();
