// Bundles the product and its dependencies into dist/.
import { join } from "node:path";
import { buildBundle } from "./build/bundle.mjs";

const root = join(import.meta.dirname, "..");

await buildBundle(root, join(root, "dist"));
