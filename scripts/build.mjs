// Bundles the product and its dependencies into dist/.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { copyCrc32c, copyKoffi } from "./build/addons.mjs";
import { buildParts } from "./build/parts.mjs";
import { buildSdk } from "./build/sdk.mjs";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

rmSync(dist, { recursive: true, force: true });
await buildParts(root, dist);
copyCrc32c(root, dist);
copyKoffi(root, dist);
await buildSdk(root, dist);
