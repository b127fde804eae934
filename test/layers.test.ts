import { spawnSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch, writeTree } from "./support/files.ts";
import { ROOT } from "./support/tools.ts";

const SRC = "packages/core/src";
/** From the bottom up. Providers do not know each other, and a folder that is not named here counts as one. */
const LAYERS = [
  ...["model", "runtime", "net", "checksum", "disk", "sources", "declare", "plan", "transfer", "provider"],
  ...["store", "publish", ["origin", "shared-cache", "daemon-client", "a-new-provider"]],
  ...["provider-chain", "pull", "artifacts", "session"],
].map((layer) => [layer].flat());
const FOLDERS = LAYERS.flat();
const levelOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

/** Lints these files of the core with the project's own rules, and gives the paths of those that break `rule`. */
function offenders(rule: string, files: Record<string, string>): string[] {
  const tree = Object.fromEntries(Object.entries(files).map(([path, text]) => [`${SRC}/${path}`, text]));
  const cwd = writeTree(scratch(), { ...tree, ".gitignore": "dist\n" });
  for (const config of ["biome.json", "packages/core/biome.jsonc"]) copyFileSync(join(ROOT, config), join(cwd, config));
  const args = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(join(ROOT, "node_modules/.bin/biome"), args, { cwd, encoding: "utf8" });
  const found = stdout.matchAll(new RegExp(`${rule},file=.*?${SRC}/([^,]+)`, "g"));
  return [...new Set([...found].map(([, path]) => path))].sort();
}

const importOf = (path) => `import type { A } from "${path}";\nexport type B = A;\n`;

test("the linter lets a folder import only the index of a lower layer, even for a type and from a subfolder", () => {
  const files = {};
  const refused = [];
  for (const from of FOLDERS) {
    for (const to of FOLDERS.filter((folder) => folder !== from)) {
      for (const [sub, up] of Object.entries({ "": "..", "sub/": "../.." })) {
        for (const target of ["index", "inner", "sub/index"]) {
          const path = `${from}/${sub}${to}-${target.replace("/", "-")}.ts`;
          files[path] = importOf(`${up}/${to}/${target}.ts`);
          if (target !== "index" || levelOf(to) >= levelOf(from)) refused.push(path);
        }
      }
    }
  }
  expect(offenders("noRestrictedImports", files)).toEqual(refused.sort());
});

test("the linter refuses a circle of files, even one of types", () => {
  const files = {
    "model/a.ts": importOf("./b.ts"),
    "model/b.ts": importOf("./a.ts"),
    "model/c.ts": importOf("./a.ts"),
  };
  expect(offenders("noImportCycles", files)).toEqual(["model/a.ts", "model/b.ts"]);
});
