// One file: a copy of the Node that runs this script, with the bundle inside it as assets.
import { createHash } from "node:crypto";
import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { buildBundle } from "../build/bundle.mjs";
import { notice } from "../build/notices.mjs";
import { run } from "./run.mjs";

const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";
const ASSET = /^(parts\/.*|.*\.node|boot\.js|LICENSE|NOTICES\.txt)$/;

/** @returns {string} */
function nodeLicence() {
  const places = ["LICENSE", "share/doc/nodejs/LICENSE", "share/doc/node/LICENSE"];
  const prefix = join(process.execPath, "..", "..");
  const path = places.map((place) => join(prefix, place)).find((path) => existsSync(path));
  if (path) return readFileSync(path, "utf8");
  throw new Error(
    `The executable must carry Node's LICENSE, which is not in ${prefix}. Use an official build of Node.`,
  );
}

/**
 * @param {string} root
 * @param {string} dist
 * @param {Record<string, string>} firstParts
 * @returns {Promise<void>}
 */
async function buildBoot(root, dist, firstParts) {
  const digests = readdirSync(dist)
    .filter((file) => file.endsWith(".node"))
    .map((file) => [
      file,
      createHash("sha256")
        .update(readFileSync(join(dist, file)))
        .digest("hex")
        .slice(0, 16),
    ]);
  await build({
    entryPoints: [join(root, "packages/core/src/runtime/executable/boot.ts")],
    outfile: join(dist, "boot.js"),
    bundle: true,
    // A thread evaluates it in the global scope.
    format: "iife",
    platform: "node",
    target: "node20.20",
    define: { FIRST_PARTS: JSON.stringify(firstParts), ADDON_DIGESTS: JSON.stringify(Object.fromEntries(digests)) },
    logLevel: "warning",
  });
}

/**
 * @param {string} dist
 * @param {string} program
 * @returns {void}
 */
function inject(dist, program) {
  const assets = readdirSync(dist, { recursive: true, encoding: "utf8" })
    .filter((path) => ASSET.test(path) && statSync(join(dist, path)).isFile())
    .map((path) => [path, path]);
  const config = {
    main: "boot.js",
    output: "sea.blob",
    disableExperimentalSEAWarning: true,
    assets: Object.fromEntries(assets),
  };
  writeFileSync(join(dist, "sea.json"), JSON.stringify(config));
  run(process.execPath, ["--experimental-sea-config", "sea.json"], dist);

  copyFileSync(process.execPath, program);
  chmodSync(program, 0o755);
  const mac = process.platform === "darwin";
  if (mac) run("codesign", ["--remove-signature", program], dist);
  const postject = createRequire(import.meta.url).resolve("postject/dist/cli.js");
  const flags = ["--sentinel-fuse", FUSE, ...(mac ? ["--macho-segment-name", "NODE_SEA"] : [])];
  run(process.execPath, [postject, program, "NODE_SEA_BLOB", "sea.blob", ...flags], dist);
  if (mac) run("codesign", ["--sign", "-", program], dist);
}

/**
 * Builds the executable in `stage`, and leaves it and its notices there.
 * @param {string} root
 * @param {string} stage
 * @returns {Promise<{ program: string, notices: string }>}
 */
export async function buildExecutable(root, stage) {
  if (Reflect.get(process.config.variables, "node_shared")) {
    throw new Error(
      "This Node is a shared library, so a copy of it would not run alone. Use an official build of Node.",
    );
  }
  const licence = nodeLicence();
  const dist = join(stage, "dist");
  const [program, notices] = [join(stage, "weightlift"), join(dist, "NOTICES.txt")];
  await buildBoot(root, dist, await buildBundle(root, dist));
  appendFileSync(notices, notice(`Node.js ${process.versions.node}`, licence));
  copyFileSync(join(root, "LICENSE"), join(dist, "LICENSE"));
  inject(dist, program);
  // Fails here, not at a user's, if the injection has damaged it.
  run(program, ["--version"], stage);
  return { program, notices };
}

/**
 * The executable, and the link that gives it its second name.
 * @param {{ root: string, stage: string, out: string }} folders
 * @returns {Promise<string>}
 */
export async function packExecutable({ root, stage, out }) {
  const { program } = await buildExecutable(root, stage);
  const [path, link] = [join(out, "weightlift"), join(out, "truss-transfer-cli")];
  // An earlier build may be running, and cannot be written to then.
  for (const old of [path, link]) rmSync(old, { force: true });
  copyFileSync(program, path);
  symlinkSync("weightlift", link);
  return path;
}
