// `pack.mjs FORM [--out DIR]` builds one form of the product from the sources and prints its path. dist/ is untouched.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { requireNativeWithCargo } from "./build/native.mjs";
import { packExecutable } from "./pack/executable.mjs";
import { packTarball } from "./pack/tarball.mjs";
import { packWheel } from "./pack/wheel.mjs";

const FORMS = new Map([
  ["npm", packTarball],
  ["executable", packExecutable],
  ["wheel", packWheel],
]);

const root = join(import.meta.dirname, "..");
const stage = mkdtempSync(join(tmpdir(), "weightlift-pack-"));
try {
  const { values, positionals } = parseArgs({ options: { out: { type: "string" } }, allowPositionals: true });
  const pack = FORMS.get(positionals.join(" "));
  if (!pack) throw new Error(`Usage: pack.mjs ${[...FORMS.keys()].join("|")} [--out DIR]`);
  // npm runs scripts in the project's folder, but a relative path belongs to the folder the user typed it in.
  const out = values.out ? resolve(process.env.INIT_CWD ?? ".", values.out) : join(root, "release");
  mkdirSync(out, { recursive: true });
  requireNativeWithCargo(root);
  console.log(await pack({ root, stage, out }));
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
} finally {
  rmSync(stage, { recursive: true, force: true });
}
