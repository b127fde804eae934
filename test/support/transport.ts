import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import { hasCargo } from "../../scripts/build/cargo.mjs";
import { CLI } from "./cli.ts";
import { scratch } from "./files.ts";

/** The transport that a pull of this test run must report. Where cargo is installed, the build has made the addon. */
export const TRANSPORT = process.env.WEIGHTLIFT_TRANSPORT ?? (hasCargo() ? "native" : "portable");

/** Copies a built `dist` folder without any addon, as on a platform that has none, and gives the path of its CLI. */
export function cliWithoutAddons(dist = dirname(CLI)): string {
  const copy = scratch();
  cpSync(dist, copy, { recursive: true, filter: (path) => !path.endsWith(".node") });
  return join(copy, "weightlift.js");
}
