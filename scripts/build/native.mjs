// Builds the addon of the native transport, once for each state of its sources, and keeps it in .tools/.
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { cargo, crateFolder, hasCargo, MIN_RUST } from "./cargo.mjs";
import { licenceIn } from "./notices.mjs";

const ADDON = `native.${process.platform}-${process.arch}.node`;
const WHAT_IS_LOST = "downloads use the portable transport, which takes about twice the CPU time";

/**
 * Puts the addon into dist/ if it can be built, and otherwise says in one line what is lost.
 * @param {string} root
 * @param {string} dist
 * @returns {import("./notices.mjs").Licence[]} The licences of the crates in it.
 */
export function copyNative(root, dist) {
  const built = builtFolder(root);
  if (!existsSync(built) && !build(root, built)) return [];
  copyFileSync(join(built, ADDON), join(dist, ADDON));
  return JSON.parse(readFileSync(join(built, "licences.json"), "utf8"));
}

/**
 * Throws if cargo is installed and cannot build the addon, so that a release does not lack it by accident.
 * @param {string} root
 * @returns {void}
 */
export function requireNativeWithCargo(root) {
  const built = builtFolder(root);
  if (existsSync(built) || !hasCargo() || build(root, built)) return;
  throw new Error("The addon could not be built. To pack without it, take cargo off PATH.");
}

/**
 * The folder is named after the addon's sources.
 * @param {string} root
 * @returns {string}
 */
function builtFolder(root) {
  const sources = readdirSync(join(crateFolder(root), "src"), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".rs"))
    .map((path) => `src/${path}`);
  const hash = createHash("sha256").update(ADDON);
  for (const path of ["Cargo.toml", "Cargo.lock", "build.rs", ".cargo/config.toml", ...sources.sort()]) {
    hash.update(path).update(readFileSync(join(crateFolder(root), path)));
  }
  return join(root, ".tools", `native-${hash.digest("hex").slice(0, 16)}`);
}

/**
 * Its messages go to standard error, because `npm start` keeps standard output for results.
 * @param {string} root
 * @param {string} built
 * @returns {boolean} Whether the folder now holds the addon.
 */
function build(root, built) {
  if (!hasCargo()) {
    console.error(`Rust's cargo ${MIN_RUST} or later is not installed, so ${WHAT_IS_LOST}.`);
    return false;
  }
  console.error("Building the native transport with cargo. This is done once, and takes a minute or two.");
  mkdirSync(dirname(built), { recursive: true });
  const draft = mkdtempSync(`${built}-`);
  try {
    const messages = cargo(root, ["build", "--release", "--message-format", "json-render-diagnostics"]);
    const files = messages.split("\n").flatMap((line) => (line ? (JSON.parse(line).filenames ?? []) : []));
    copyFileSync(
      files.find((file) => /libweightlift_native\.(so|dylib)$/.test(file)),
      join(draft, ADDON),
    );
    writeFileSync(join(draft, "licences.json"), JSON.stringify(licencesOfCrates(root)));
    renameSync(draft, built);
  } catch (error) {
    // Another build may have finished first.
    if (existsSync(built)) return true;
    console.error(`${error instanceof Error ? error.message : error}\nThat build failed, so ${WHAT_IS_LOST}.`);
    return false;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return true;
}

/**
 * The crates whose code is linked into the addon, and Rust's standard library.
 * @param {string} root
 * @returns {import("./notices.mjs").Licence[]}
 */
function licencesOfCrates(root) {
  const linked = cargo(root, ["tree", "--edges", "normal,no-proc-macro", "--prefix", "none"]).split("\n").slice(1);
  const host = /^host: (.*)/m.exec(cargo(root, ["--version", "--verbose"]))?.[1] ?? "";
  const { packages } = JSON.parse(cargo(root, ["metadata", "--format-version", "1", "--filter-platform", host]));
  /** @type {import("./notices.mjs").Licence[]} */
  const licences = [["Rust's standard library (MIT OR Apache-2.0)", "See https://www.rust-lang.org/policies/licenses"]];
  for (const { name, version, license, authors, repository, manifest_path: manifest } of packages) {
    if (!linked.some((line) => `${line} `.startsWith(`${name} v${version} `))) continue;
    licences.push(licenceIn(dirname(manifest), { name, version, license, credits: [...authors, repository] }));
  }
  return licences;
}
