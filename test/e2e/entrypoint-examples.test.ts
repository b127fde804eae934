// Each example starts a stand-in that tells what it was given and what was on disk. test/engines runs the engines.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Env } from "../support/cli.ts";
import type { Tree } from "../support/files.ts";
import { serverProject, WEIGHTS } from "../support/server-start.ts";
import { lacks, ROOT } from "../support/tools.ts";

const TELL = `print(json.dumps({"args": sys.argv[1:], "ready": os.path.exists(sys.argv[2] + "/${WEIGHTS}")}))`;
const ENGINE = `#!/usr/bin/env python3\nimport json, os, sys\n${TELL}`;
const withPlugin = (name: string) =>
  `import json, os, sys, weightlift.engines\nprint("started", flush=True)\nweightlift.engines.${name}()\n${TELL}`;

const REGISTERED = {
  "weightlift-1.dist-info/METADATA": "Name: weightlift\nVersion: 1\n",
  "weightlift-1.dist-info/entry_points.txt":
    "[vllm.general_plugins]\nweightlift = weightlift.engines:vllm\n[sglang.srt.plugins]\nweightlift = weightlift.engines:sglang\n",
};

async function startExample(script: string, tree: Tree, variables: Env = {}) {
  const { start, folder, env, hub } = await serverProject({ "text-embeddings-router": ENGINE, ...tree });
  chmodSync(join(folder, "text-embeddings-router"), 0o755);
  const hold = hub.traffic.hold(WEIGHTS);
  const run = start([join(ROOT, "config/examples", script), "--name", "a b"], {
    env: { MODEL: "hf://org/name", MODEL_DIR: "my models", PATH: `${folder}:${env.PATH}`, ...variables },
  });
  return { run, hold };
}

async function expectFullFolder({ run, hold }: Awaited<ReturnType<typeof startExample>>, flag: string) {
  await hold.reached;
  hold.release();
  const { code, stderr, events } = await run.result;
  expect(code, stderr).toBe(0);
  expect(events).toEqual([{ args: [flag, "my models", "--name", "a b"], ready: true }]);
  return stderr;
}

describe.skipIf(lacks("python3", "the entrypoint examples"))("the example", () => {
  test("tei.sh starts its engine on a full folder, with the user's arguments", async () => {
    await expectFullFolder(await startExample("tei.sh", {}), "--model-id");
  });

  describe.each([
    ["vllm", "vllm/entrypoints/cli/main.py", "vllm/plugins/__init__.py", "serve", "VLLM_PLUGINS"],
    ["sglang", "sglang/launch_server.py", "sglang/srt/plugins/__init__.py", "--model-path", "SGLANG_PLUGINS"],
  ])("%s.sh", (name, main, plugins, flag, allowList) => {
    test("starts its engine during the download, and the plugin waits", async () => {
      const tree = { [main]: withPlugin(name), [plugins]: "", ...REGISTERED };
      const example = await startExample(`${name}.sh`, tree, { [allowList]: "other,weightlift" });
      await example.run.printed(/started/);
      await expectFullFolder(example, flag);
    });

    test.each<[string, Tree, Env]>([
      ["is not registered", { [plugins]: "" }, {}],
      ["does not list weightlift", { [plugins]: "", ...REGISTERED }, { [allowList]: "other" }],
      [`has no ${name} that loads plugins`, REGISTERED, {}],
    ])("starts it after the download where the check says: %s", async (reason, tree, variables) => {
      const example = await startExample(`${name}.sh`, { [main]: ENGINE, ...tree }, variables);
      expect(await expectFullFolder(example, flag)).toContain(reason);
    });
  });
});
