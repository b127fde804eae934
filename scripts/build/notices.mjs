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

/**
 * @param {string} folder
 * @returns {[title: string, text: string]}
 */
function licenceOf(folder) {
  const { name, version, license, author, repository } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8"));
  if (!license && texts.length === 0) throw new Error(`${name} ${version} states no licence, so it cannot be bundled.`);
  const credits = [author?.name ?? author, repository?.url ?? repository].filter(Boolean);
  const text = texts.join("\n") || ["The package names its licence and has no copy of it.", ...credits].join("\n");
  return [`${name} ${version} (${license ?? "see below"})`, text];
}

/**
 * @param {string[]} folders
 * @returns {string}
 */
export function noticesFor(folders) {
  const licences = [...new Map([...new Set(folders)].map(licenceOf))].sort(([a], [b]) => (a < b ? -1 : 1));
  const notices = licences.map(([title, text]) => notice(title, text));
  return `weightlift contains the following software, each under its own licence.\n${notices.join("")}`;
}
