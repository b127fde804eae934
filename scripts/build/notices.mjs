// The licences of the packages whose code is in the bundle.
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice|third-?party-?notice)/i;

/**
 * The folders of the packages that put at least a byte into a build's output.
 * @param {string} root
 * @param {import("esbuild").Metafile} metafile
 * @returns {string[]}
 */
export function bundledPackages(root, metafile) {
  return Object.values(metafile.outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => PACKAGE_FOLDER.exec(path)?.[0] ?? [])
    .map((folder) => resolve(root, folder));
}

/**
 * @param {string} title
 * @param {string} text
 * @returns {string}
 */
export function notice(title, text) {
  return `\n${"=".repeat(80)}\n${title}\n\n${text.replaceAll("\r\n", "\n").trim()}\n`;
}

/** @typedef {[title: string, text: string]} Licence */

/**
 * @param {string} folder A package's folder.
 * @param {{ name: string, version: string, license?: string, credits: (string | undefined)[] }} manifest
 * @returns {Licence}
 */
export function licenceIn(folder, { name, version, license, credits }) {
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8"));
  if (!license && texts.length === 0) throw new Error(`${name} ${version} states no licence, so it cannot be bundled.`);
  const noCopy = ["The package names its licence and has no copy of it.", ...credits.filter(Boolean)];
  return [`${name} ${version} (${license ?? "see below"})`, texts.join("\n") || noCopy.join("\n")];
}

/**
 * @param {string} folder
 * @returns {Licence}
 */
function licenceOfNpmPackage(folder) {
  const { name, version, license, author, repository } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return licenceIn(folder, {
    name,
    version,
    license,
    credits: [author?.name ?? author, repository?.url ?? repository],
  });
}

/**
 * @param {string[]} folders The folders of npm packages.
 * @param {Licence[]} others
 * @returns {string}
 */
export function noticesFor(folders, others) {
  const all = new Map([...[...new Set(folders)].map(licenceOfNpmPackage), ...others]);
  const notices = [...all].sort(([a], [b]) => (a < b ? -1 : 1)).map(([title, text]) => notice(title, text));
  return `weightlift contains the following software, each under its own licence.\n${notices.join("")}`;
}
