// The engines need GPUs, so each example starts a stand-in that tells what it was given and what was on disk.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serverProject, WEIGHTS } from "../support/server-start.ts";
import { lacks, ROOT } from "../support/tools.ts";

const ENGINE = `#!/usr/bin/env python3
import json, os, sys
print(json.dumps({"args": sys.argv[1:], "ready": os.path.exists(sys.argv[2] + "/${WEIGHTS}")}))`;

test.skipIf(lacks("python3", "the entrypoint examples")).each([
  ["vllm.sh", "--model"],
  ["sglang.sh", "--model-path"],
  ["tei.sh", "--model-id"],
])("%s starts its engine on a full folder, with the user's arguments", async (script, flag) => {
  const { start, folder, env } = await serverProject({
    "torch.py": "",
    "vllm/engine/arg_utils.py": "",
    "vllm/entrypoints/openai/api_server.py": ENGINE,
    "sglang/srt/server_args.py": "",
    "sglang/launch_server.py": ENGINE,
    "text-embeddings-router": ENGINE,
  });
  chmodSync(join(folder, "text-embeddings-router"), 0o755);
  const variables = { MODEL: "hf://org/name", MODEL_DIR: "my models", PATH: `${folder}:${env.PATH}` };
  const { code, stderr, events } = await start([join(ROOT, "config/examples", script), "--name", "a b"], {
    env: variables,
  }).result;
  expect(code, stderr).toBe(0);
  expect(events).toEqual([{ args: [flag, "my models", "--name", "a b"], ready: true }]);
});
