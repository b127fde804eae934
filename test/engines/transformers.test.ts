// However weightlift brings a model, transformers and sentence-transformers compute what they do after fetching it
// for themselves.
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { type Env, type Result, startProcess, startWeightlift, weightlift } from "../support/cli.ts";
import { scratch, type Tree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import type { Logged } from "../support/origin/traffic.ts";
import { installInto, WEIGHTS } from "../support/server-start.ts";
import { CHAT_MODEL, QUIET, REAL_HUB, realFiles, transformers4, vllm } from "./installs.ts";

const INFER = join(import.meta.dirname, "infer.py");
const PRESET = ["--preset", "transformers"];
const CHAT = { name: CHAT_MODEL, task: "generate", answer: "Paris", module: "transformers" };
const EMBEDDINGS = {
  name: "sentence-transformers/all-MiniLM-L6-v2",
  task: "embed",
  answer: "kitten",
  module: "sentence_transformers",
};

const byEngine = (request: Logged) => /hf_hub\//.test(request.headers["user-agent"] ?? "");

function outputOf({ code, stderr, events }: Result) {
  expect(code, stderr).toBe(0);
  return events.at(-1);
}

describe.each([
  { engine: "transformers 4", install: transformers4, ...CHAT },
  { engine: "transformers 5", install: vllm, ...CHAT },
  { engine: "sentence-transformers", install: transformers4, ...EMBEDDINGS },
])("$engine", ({ install, name, task, answer, module }) => {
  const source = `hf://${name}`;
  let python: string;
  let files: Tree;
  beforeAll(async () => {
    python = join(await install(), "python");
    files = await realFiles(name);
  });

  const infer = async (model: string, env: Env = {}) =>
    outputOf(await startProcess([python, INFER, task, model], { env: { ...QUIET, ...env } }).result);

  let plain: { text: string } | undefined;
  async function plainOutput() {
    plain ??= await infer(name, REAL_HUB);
    expect(plain?.text).toContain(answer);
    return plain;
  }

  test("loads by name from our Hub cache, offline", async () => {
    const HOME = scratch();
    outputOf(await weightlift(["pull", source, ...PRESET], { env: { ...REAL_HUB, HOME } }));
    expect(await infer(name, { HOME, HF_HUB_OFFLINE: "1" })).toEqual(await plainOutput());
  });

  test("loads from our folder", async () => {
    const folder = scratch();
    outputOf(await weightlift(["pull", source, ...PRESET, "--to", folder], { env: REAL_HUB }));
    expect(await infer(folder)).toEqual(await plainOutput());
  });

  test("starts under python -m weightlift", async () => {
    const pull = ["--source", source, ...PRESET, "--to", "model"];
    const command = [python, "-m", "weightlift", ...pull, "--import", module, INFER, task, "model"];
    const env = { ...QUIET, ...REAL_HUB, ...installInto(scratch()) };
    expect(outputOf(await startProcess(command, { env }).result)).toEqual(await plainOutput());
  });

  test("by name under run --overlap, waits for our download and fetches nothing", async () => {
    const hub = await testHub({ skipAbandoned: true });
    hub.addRepo(name, files);
    const hold = hub.traffic.hold((request) => request.download && request.file === WEIGHTS && !byEngine(request));
    const command = ["run", source, ...PRESET, "--overlap", "--", python, INFER, task, name];
    const { result } = startWeightlift(command, { env: { ...QUIET, ...hub.env } });

    // huggingface_hub asks for a file's metadata just before it would download the file.
    const engineNeedsWeights = hub.traffic.untilAsked((request) => byEngine(request) && request.file === WEIGHTS);
    await Promise.race([engineNeedsWeights, result.then(({ stderr }) => expect.fail(`It ended early:\n${stderr}`))]);
    hold.release();

    expect(outputOf(await result)).toEqual(await plainOutput());
    const fetched = hub.traffic.find((request) => byEngine(request) && request.download && request.method === "GET");
    expect(fetched.map(({ file }) => file)).toEqual([]);
    expect(hub.traffic.sent(WEIGHTS) / files[WEIGHTS].length).toBeCloseTo(1, 0);
  });
});
