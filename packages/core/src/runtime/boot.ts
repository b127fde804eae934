// Each dist/NAME.js is this file, with the name of its first part filled in by the build.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { runPart } from "./load-parts.ts";

declare const FIRST_PART: string;

function read(path: string): Buffer | undefined {
  try {
    return readFileSync(`${__dirname}/${path}`);
  } catch (error) {
    if (path.endsWith(".js")) throw error;
    return undefined;
  }
}

runPart(FIRST_PART, { read, require, url: pathToFileURL(__filename).href });
