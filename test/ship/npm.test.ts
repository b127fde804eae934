import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { version } from "../../package.json";
import { startProcess } from "../support/cli.ts";
import { digestsIn, digestsOf, scratch, writeTree } from "../support/files.ts";
import { ROOT } from "../support/tools.ts";
import { cliWithoutAddons, TRANSPORT } from "../support/transport.ts";
import { testCommands } from "./commands.ts";
import { expectNotices, FILES, pack, suiteFolder, suiteOrigins, tool } from "./forms.ts";
import { node24 } from "./node-24.ts";

const PULL = `const resolver = new LazyDataResolver({ source: process.argv[2], to: process.argv[3] });
resolver.blockUntilDownloadComplete().then((report) => console.log(JSON.stringify(report)));`;
const TYPED = `import { LazyDataResolver, type Report, WeightliftError } from "weightlift";
import "weightlift/register";
export const report: Report = new LazyDataResolver({ config: "config.yaml" }).blockUntilDownloadCompleteSync();
export const isOurs = (error: unknown): string | false => error instanceof WeightliftError && error.code;
// @ts-expect-error
new LazyDataResolver({ config: 1 });`;
const PROJECT = {
  "package.json": "{}",
  "app.mjs": `import { LazyDataResolver } from "weightlift";\n${PULL}`,
  "app.cjs": `const { LazyDataResolver } = require("weightlift");\n${PULL}`,
  "typed.mts": TYPED,
  "typed.cts": TYPED,
  "tsconfig.json": JSON.stringify({
    compilerOptions: { module: "nodenext", strict: true, noEmit: true, types: [] },
    files: ["typed.mts", "typed.cts"],
  }),
};

/** A repository of the checkout as it is now, with what is not committed yet. */
async function gitUrl(repository: string): Promise<string> {
  const listed = await tool(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT);
  for (const file of listed.split("\0").filter((file) => file && existsSync(join(ROOT, file)))) {
    cpSync(join(ROOT, file), join(repository, file));
  }
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"];
  for (const words of ["init -q", "add -A", "commit -qm snapshot"])
    await tool([...git, ...words.split(" ")], repository);
  return `git+${pathToFileURL(repository)}`;
}

const origins = suiteOrigins();

describe.each([
  ["the npm tarball", (out: string) => pack("npm", out)],
  ["a git URL", gitUrl],
])("installed from %s", (_, make) => {
  const folder = suiteFolder();
  const project = (...path: string[]) => join(folder(), "project", ...path);
  const installed = (...path: string[]) => project("node_modules/weightlift", ...path);
  const nodeFolder = dirname(process.execPath);

  beforeAll(async () => {
    const made = join(folder(), "made");
    mkdirSync(made);
    await tool(["npm", "install", "--no-audit", "--no-fund", await make(made)], writeTree(project(), PROJECT));
    rmSync(made, { recursive: true });
  });

  testCommands(origins, () => ({
    bin: project("node_modules/.bin"),
    path: [nodeFolder],
    folders: [project(), nodeFolder],
  }));

  const uses = ["app.mjs", "app.cjs"].flatMap((app) => Object.keys(origins).map((name) => [app, name]));
  test.for(uses)("the SDK in %s pulls from %s", async ([app, name]) => {
    const { source, env } = await origins[name]();
    const to = scratch();
    const result = await startProcess([process.execPath, project(app), source, to], { env }).result;
    expect(result).toMatchObject({
      code: 0,
      stderr: "",
      events: [{ files: 2, transport: TRANSPORT, models: [{ path: to }] }],
    });
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  test("the types serve both kinds of module, and need no other package", async () => {
    const result = await startProcess([join(ROOT, "node_modules/.bin/tsc"), "-p", project()]).result;
    expect(result).toMatchObject({ code: 0, stdout: "" });
  });

  test("it brings the bundle, the licence and the notices, and no dependency", () => {
    expect(readdirSync(project("node_modules")).filter((name) => !name.startsWith("."))).toEqual(["weightlift"]);
    expect(readdirSync(installed()).filter((name) => name !== "README.md")).toEqual([
      "LICENSE",
      "dist",
      "package.json",
    ]);
    expectNotices(readFileSync(installed("dist/NOTICES.txt"), "utf8"));
  });

  test.for(Object.keys(origins))("it pulls from %s on another Node, with no addon for its platform", async (name) => {
    const { source, env, check } = await origins[name]();
    const [cli, to] = [cliWithoutAddons(installed("dist")), scratch()];
    const command = [await node24(), cli, "pull", source, "--to", to, "--json"];
    const { code, stderr, events } = await startProcess(command, { env }).result;
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(events).toContainEqual(expect.objectContaining({ event: "file", check }));
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });
});

test("a global install from a git URL outlasts npm's temporary clone", { timeout: 900_000 }, async () => {
  const prefix = scratch();
  await tool(["npm", "install", "--global", "--prefix", prefix, await gitUrl(scratch())], scratch());
  for (const name of ["weightlift", "truss-transfer-cli"]) {
    const result = await startProcess([join(prefix, "bin", name), "--version"]).result;
    expect(result).toMatchObject({ code: 0, stdout: `${version}\n` });
  }
});
