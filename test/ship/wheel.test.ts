import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { version } from "../../package.json";
import { startProcess } from "../support/cli.ts";
import { digestsIn, digestsOf, scratch } from "../support/files.ts";
import { lacks } from "../support/tools.ts";
import { testCommands } from "./commands.ts";
import { expectNotices, FILES, pack, suiteFolder, suiteOrigins, tool } from "./forms.ts";

const RESOLVE = `import sys
from weightlift import LazyDataResolver
resolver = LazyDataResolver(source=sys.argv[1], to=sys.argv[2])
print(resolver.wait_for("config.json"))
print(resolver.block_until_download_complete(), resolver.report.files)`;

const LOAD_PLUGINS = `import importlib.metadata, weightlift.engines._vllm, weightlift.engines._sglang
for entry in sorted(importlib.metadata.distribution("weightlift").entry_points, key=lambda entry: entry.group):
    print(entry.group, entry.name, entry.load()())`;

describe.skipIf(lacks("python3", "the wheel's tests"))("the wheel, in a new environment with no Node on PATH", () => {
  const origins = suiteOrigins();
  const folder = suiteFolder();
  const python = () => join(folder(), "venv/bin/python");
  const say = async (expression: string) =>
    (await tool([python(), "-c", `import sys, sysconfig; print(${expression})`], folder())).trim();
  let wheel: string;
  let pythonHome: string;

  beforeAll(async () => {
    wheel = await pack("wheel", folder());
    await tool(["python3", "-m", "venv", "--without-pip", "venv"], folder());
    await tool(["python3", "-m", "pip", "--python", python(), "install", "--no-index", wheel], folder());
    rmSync(wheel);
    pythonHome = await say("sys.base_prefix");
  });

  test.for(Object.keys(origins))("the resolver pulls from %s", async (name) => {
    const { source, env } = await origins[name]();
    const to = scratch();
    const result = await startProcess([python(), "-c", RESOLVE, source, to], { env: { ...env, PATH: scratch() } })
      .result;
    expect(result).toMatchObject({ code: 0, stderr: "", stdout: `${to}/config.json\n${to} 2\n` });
    expect(digestsIn(to)).toEqual(digestsOf(FILES));
  });

  testCommands(origins, () => {
    const bin = join(folder(), "venv/bin");
    return { bin, path: [bin], folders: [folder(), pythonHome] };
  });

  test("it registers the plugin for vLLM and SGLang, which does nothing outside a run", async () => {
    const { code, stdout, stderr } = await startProcess([python(), "-c", LOAD_PLUGINS]).result;
    expect(code, stderr).toBe(0);
    expect(stdout).toBe("sglang.srt.plugins weightlift None\nvllm.general_plugins weightlift None\n");
  });

  test("it has the npm package's version, names its platform, and carries the licences", async () => {
    expect(basename(wheel)).toMatch(new RegExp(`^weightlift-${version}-py3-none-(manylinux|musllinux|macosx)_`));
    const licences = join(await say('sysconfig.get_path("purelib")'), `weightlift-${version}.dist-info/licenses`);
    expect(readFileSync(join(licences, "LICENSE"), "utf8")).toContain("the weightlift authors");
    const notices = readFileSync(join(licences, "NOTICES.txt"), "utf8");
    expectNotices(notices);
    expect(notices).toContain("Node.js is licensed");
  });
});
