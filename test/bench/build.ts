import { join } from "node:path";
import { ROOT } from "../support/tools.ts";

/** A built checkout of weightlift. */
export interface Build {
  root: string;
  /** The path of its CLI. */
  cli: string;
  /** The start of a command line that runs its CLI. */
  weightlift: string[];
}

export function buildAt(root: string): Build {
  const cli = join(root, "dist", "weightlift.js");
  return { root, cli, weightlift: [process.execPath, cli] };
}

export const THIS_BUILD = buildAt(ROOT);
