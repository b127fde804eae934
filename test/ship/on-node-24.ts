// `npm run test:node24 [-- FILE...]`: a subset of the tests, with the product and the tests under Node 24.
//
// `npm test` has checked the product's own logic, which is the same on every Node. A test belongs here if it is the
// quickest way to exercise a part of Node that changes between versions. Each entry names its part.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../support/tools.ts";
import { node24 } from "./node-24.ts";

const WHOLE_FILES = [
  // TLS and sockets in the transfer threads.
  "test/e2e/reliability/dialling-ahead.test.ts",
  // Proxies through undici, and private CAs.
  "test/e2e/reliability/proxies.test.ts",
  // Signals while threads start and stop.
  "test/e2e/reliability/signals.test.ts",
  // Threads in another program, synchronous waits, and both module loaders.
  "test/e2e/sdk.test.ts",
  // The daemon's HTTP server, on a Unix socket and on TCP.
  "test/e2e/daemon/api.test.ts",
  // The single executable and its addons. The image builds it with Node 24.
  "test/ship/executable.test.ts",
];

/** Of these slower files, only the tests whose names contain one of the phrases. */
const SOME_TESTS: Record<string, string[]> = {
  // The errors of sockets that break.
  "test/e2e/reliability/connections.test.ts": ["a range that is cut by"],
  // Bodies that undici reads.
  "test/e2e/reliability/replies.test.ts": ["a server that compresses", "the reader of chunked replies"],
  // Child processes: their streams, their signals and how they end.
  "test/e2e/run.test.ts": ["its own arguments", "a command that ends with", "forwards signals", "streams blocking"],
  // The shared cache's process.
  "test/e2e/shared-cache.test.ts": ["downloads a miss to the folder", "a replica that is killed"],
};

// Vitest says nothing of a filter that matches nothing, so a rename would shrink the subset unnoticed.
for (const file of [...WHOLE_FILES, ...Object.keys(SOME_TESTS)]) {
  const text = readFileSync(join(ROOT, file), "utf8");
  const missing = SOME_TESTS[file]?.find((phrase) => !text.includes(phrase));
  if (missing) throw new Error(`No test in ${file} has "${missing}" in its name. Update ${import.meta.filename}.`);
}

const node = await node24();

function vitest(...args: string[]): void {
  const { status } = spawnSync(node, [join(ROOT, "node_modules/vitest/vitest.mjs"), "run", ...args], {
    cwd: ROOT,
    env: { ...process.env, PATH: `${dirname(node)}:${process.env.PATH}` },
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = status ?? 1;
}

const chosen = process.argv.slice(2);
if (chosen.length > 0) {
  vitest("--project", "unit", "--project", "system", ...chosen);
} else {
  vitest("--project", "unit");
  vitest(...WHOLE_FILES);
  vitest(...Object.keys(SOME_TESTS), "--testNamePattern", Object.values(SOME_TESTS).flat().join("|"));
}
