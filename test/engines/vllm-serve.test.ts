// The real `vllm serve` and `LLM(...)`, with a front end, an engine core and a worker, up to the loaded weights.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startProcess } from "../support/cli.ts";
import { scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { installInto } from "../support/server-start.ts";
import { ROOT } from "../support/tools.ts";
import { installProbe, installVllm, VLLM_VERSION, withPath } from "./plugin/environment.ts";
import { runOnDemand } from "./plugin/on-demand.ts";
import { engineSuite, expectTensors, weightsAtBuilding } from "./plugin/suite.ts";

const { engine, files, plain } = engineSuite(installVllm, "vllm_load");
const FLAGS = ["--host", "127.0.0.1", "--port", "0", "--enforce-eager"];
const TEMPLATE = "chat_template.jinja";

async function start(model: string, command: (python: string, folder: string) => string[]) {
  const [hub, to] = [await testHub(), join(scratch(), "model")];
  const tree = { ...files(model), [TEMPLATE]: "{{ messages }}" };
  const { source } = hub.addRepo("org/name", tree);
  const { python, env } = withPath(engine(), installProbe(scratch()));
  return runOnDemand(hub, [source, "--to", to], command(python, to), { held: Object.keys(tree), env });
}

describe(`vLLM ${VLLM_VERSION}, with files that arrive only when it waits for them`, () => {
  test("`vllm serve` reaches its worker with no weights, and finds a tied model's own lm_head there", async () => {
    const result = await start("own-head-single", (python, folder) => [
      ...[python, join(python, "..", "vllm"), "serve", folder],
      ...["--chat-template", join(folder, TEMPLATE), ...FLAGS],
    ]);
    expectTensors(result, await plain("own-head-single"));
    expect(result.events[0]).toEqual({ building: [], inWorker: true });
  });

  test("`LLM(...)` does so too, and its worker loads shard by shard", async () => {
    const script = "import sys, vllm; vllm.LLM(sys.argv[1], enforce_eager=True)";
    const result = await start("own-head", (python, folder) => [python, "-c", script, folder]);
    expectTensors(result, await plain("own-head"));
    expect(weightsAtBuilding(result)).toEqual([]);
    expect(result.stdout).toContain("Loaded shard 1 of 4");
  });
});

test("config/examples/vllm.sh starts vLLM during the download", async () => {
  const hub = await testHub();
  const { source } = hub.addRepo("org/name", files("untied"));
  const hold = hub.traffic.hold("model-11.safetensors");
  const { python, env } = withPath(engine(), installProbe(scratch()));
  const PATH = `${join(python, "..")}:${installInto(scratch()).PATH}`;
  const run = startProcess([join(ROOT, "config/examples/vllm.sh"), ...FLAGS], {
    env: { ...env, ...hub.env, PATH, MODEL: source, MODEL_DIR: "model" },
  });
  await run.printed(/Loaded shard 3 of 4/);
  hold.release();
  expectTensors(await run.result, await plain("untied"));
});
