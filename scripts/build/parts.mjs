// Bundles the programs and threads into parts that packages/core/src/runtime/load-parts.ts loads on demand.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build, transform } from "esbuild";
import { directImports } from "./direct-imports.mjs";
import { packParts } from "./packs.mjs";

/** Larger parts are vendors' SDKs, of which a run uses too little for compiling all of them to pay. */
const MAX_COMPILED_BYTES = 300_000;
const COMMON = /** @type {const} */ ({ platform: "node", target: "node20.20", logLevel: "warning" });
const SMALL = /** @type {const} */ ({ minifyWhitespace: true, minifySyntax: true, legalComments: "none" });

/**
 * @param {string} root
 * @returns {{ in: string, out: string }[]}
 */
function findEntries(root) {
  return ["apps", "packages"]
    .flatMap((group) => readdirSync(join(root, group)).map((name) => join(root, group, name, "src")))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).map((file) => join(folder, file)))
    .filter((file) => file.endsWith(".entry.ts"))
    .map((file) => ({ in: file, out: basename(file, ".entry.ts") }));
}

/**
 * Replaces the `export { … }` that ends a bundled module by an object of getters. esbuild's own conversion puts its
 * helper functions into every part, which comes to a sixth of the code that a warm start loads.
 * @param {string} module
 * @returns {string}
 */
function withPlainExports(module) {
  const [statement, list = ""] = /export\{([^{}]*)\};\s*$/.exec(module) ?? [];
  if (!statement) return module;
  const getters = list.split(",").map((entry) => {
    const [local, name = local] = entry.split(" as ");
    return `get ${name}(){return ${local}}`;
  });
  return `module.exports={__esModule:true,${getters}};${module.slice(0, -statement.length)}`;
}

/**
 * esbuild splits only ES modules, so each is turned into a function afterwards.
 * @param {string} module
 * @returns {Promise<string>}
 */
async function asFunction(module) {
  const { code } = await transform(withPlainExports(module), {
    ...COMMON,
    ...SMALL,
    format: "cjs",
    logLevel: "error",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__moduleUrl" },
  });
  return `(function(module,require,__moduleUrl){"use strict";${code}})`;
}

/**
 * Compiles every function, not only those that loading would run.
 * @param {string} source
 * @returns {Buffer}
 */
function compile(source) {
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  // V8 takes compiled code only under the flags that it was saved with.
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

/**
 * @param {string} path
 * @param {string | Buffer} content
 * @param {number} [mode]
 * @returns {void}
 */
function write(path, content, mode) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}

/**
 * Each `NAME.entry.ts` becomes `dist/NAME.js`, and every `import()` a part of its own.
 * @param {string} root
 * @param {string} dist
 * @returns {Promise<{ metafile: import("esbuild").Metafile, firstParts: Record<string, string> }>}
 */
export async function buildParts(root, dist) {
  const entryPoints = findEntries(root);
  const bundled = { ...COMMON, ...SMALL, absWorkingDir: root, bundle: true, write: /** @type {false} */ (false) };
  const { outputFiles, metafile } = await build({
    ...bundled,
    entryPoints,
    entryNames: "[name]-[hash]",
    outdir: dist,
    splitting: true,
    format: "esm",
    mainFields: ["module", "main"],
    metafile: true,
    plugins: [directImports],
  });
  const compiled = `node-${process.versions.node}-${process.platform}-${process.arch}`;
  const parts = new Map();
  for (const { path, text } of outputFiles) parts.set(basename(path), await asFunction(text));
  for (const [name, source] of new Map([...parts, ...packParts(metafile, parts)])) {
    write(join(dist, "parts", name), source);
    if (source.length <= MAX_COMPILED_BYTES) write(join(dist, "parts", compiled, `${name}.v8`), compile(source));
  }
  const boot = await build({ ...bundled, entryPoints: ["packages/core/src/runtime/boot.ts"], format: "cjs" });
  /** @type {Record<string, string>} */
  const firstParts = {};
  for (const entry of entryPoints) {
    const outputs = Object.entries(metafile.outputs);
    const [part = ""] = outputs.find(([, { entryPoint = "" }]) => join(root, entryPoint) === entry.in) ?? [];
    firstParts[entry.out] = basename(part);
    const head = `#!/usr/bin/env node\n"use strict";const FIRST_PART=${JSON.stringify(basename(part))};`;
    write(join(dist, `${entry.out}.js`), head + boot.outputFiles[0]?.text, 0o755);
  }
  write(join(dist, "package.json"), '{ "type": "commonjs" }\n');
  return { metafile, firstParts };
}
