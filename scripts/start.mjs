// `npm start -- ARGS`: installs and builds what is missing, then becomes the CLI.
import { join } from "node:path";
import { pathToFileURL } from "node:url";

await import("./setup.mjs");
await import("./build.mjs");

// npm runs scripts in the project's folder, but relative paths belong to the folder the user typed them in.
process.chdir(process.env.INIT_CWD ?? ".");
await import(pathToFileURL(join(import.meta.dirname, "..", "dist", "weightlift.js")).href);
