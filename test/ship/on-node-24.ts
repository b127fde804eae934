// `npm run test:node24 [-- FILE...]`: the end-to-end tests, with the product and the tests under Node 24.
import { spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { ROOT } from "../support/tools.ts";
import { node24 } from "./node-24.ts";

/** The image's executable is built with Node 24. The excluded file lints the Python client and runs its tests. */
const ALL = ["test/e2e", "test/ship/executable.test.ts", "--exclude", "test/e2e/python.test.ts"];

const node = await node24();
const chosen = process.argv.slice(2);
const { status } = spawnSync(
  node,
  [join(ROOT, "node_modules/vitest/vitest.mjs"), "run", ...(chosen.length ? chosen : ALL)],
  {
    cwd: ROOT,
    env: { ...process.env, PATH: `${dirname(node)}:${process.env.PATH}` },
    stdio: "inherit",
  },
);
process.exitCode = status ?? 1;
