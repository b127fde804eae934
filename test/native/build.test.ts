import { appendFileSync, cpSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { requireNativeWithCargo } from "../../scripts/build/native.mjs";
import { type Env, startProcess } from "../support/cli.ts";
import { scratch } from "../support/files.ts";
import { ROOT } from "../support/tools.ts";
import { noAddon } from "./rig.ts";

/** Runs the build's step for the addon, and gives what it printed and what it put into dist/. */
async function build(root: string, env: Env) {
  const dist = scratch();
  const script = `import(process.argv[1]).then(({ copyNative }) => copyNative(process.argv[2], process.argv[3]))`;
  const command = [process.execPath, "-e", script, join(ROOT, "scripts/build/native.mjs"), root, dist];
  const { code, stdout, stderr } = await startProcess(command, { env }).result;
  expect({ code, stdout }).toEqual({ code: 0, stdout: "" });
  return { lines: stderr.split("\n").filter(Boolean), files: readdirSync(dist) };
}

function freshCheckout(): string {
  const root = scratch();
  const filter = (path: string) => basename(path) !== "target";
  cpSync(join(ROOT, "packages/native"), join(root, "packages/native"), { recursive: true, filter });
  return root;
}

test.for(["no", "an old"])("with %s cargo, the build goes on and says in one line what is lost", async (kind) => {
  const PATH = scratch();
  if (kind === "an old") writeFileSync(join(PATH, "cargo"), "#!/bin/sh\necho cargo 1.9.0", { mode: 0o755 });
  expect(await build(freshCheckout(), { PATH })).toEqual({
    lines: [expect.stringMatching(/cargo 1.89 or later is not installed, so downloads use the portable transport/)],
    files: [],
  });
});

test.skipIf(noAddon)("where cargo fails, the build goes on and shows why, but nothing is packed", async () => {
  const root = freshCheckout();
  appendFileSync(join(root, "packages/native/Cargo.toml"), "not TOML");
  const { lines, files } = await build(root, process.env);
  expect(lines.join("\n")).toMatch(/^Building the native transport.*Cargo\.toml.*That build failed, so downloads use/s);
  expect(files).toEqual([]);
  expect(() => requireNativeWithCargo(root)).toThrow("The addon could not be built.");
});

test.skipIf(noAddon)("an addon that has been built is used again, without cargo and without a word", async () => {
  expect(await build(ROOT, { PATH: scratch() })).toEqual({ lines: [], files: [expect.stringMatching(/^native\./)] });
});
