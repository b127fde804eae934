// Real vLLM loads tiny models during a download, and must end up with the tensors of a start on a full folder.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { weightlift } from "../support/cli.ts";
import { scratch, writeTree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { installVllm, VLLM_VERSION } from "./plugin/environment.ts";
import { isOurs, runOnDemand } from "./plugin/on-demand.ts";
import { type Arguments, engineSuite, expectTensors, tensorsOf, weightsAtBuilding } from "./plugin/suite.ts";

const { engine, path, files, command, plain, overlapped } = engineSuite(installVllm, "vllm_load");
const SHARDS = [8, 9, 10, 11].map((number) => `model-${number}.safetensors`);
const NO_TOKENIZER = { skip_tokenizer_init: true };

const LOADER = "_vllm_loader:ShardLoader.install";
const BUILDING = "_vllm:_guard_building";
const HEADERS = "_vllm:_guard_headers";

interface Trap {
  model: string;
  has: string;
  /** The files that arrive unasked, and mislead. */
  first?: string[];
  args?: Arguments;
  guard: string;
  /** Without the guard vLLM fails. In the other traps it loads a wrong model and reports no error. */
  loud?: boolean;
}

const TRAPS: Trap[] = [
  { model: "untied", has: "untied embeddings", first: [SHARDS[3]], guard: LOADER, loud: true },
  { model: "no-index", has: "no index", first: [SHARDS[3]], guard: LOADER, loud: true },
  { model: "own-head", has: "a tied config and an lm_head", first: [SHARDS[0]], guard: "_vllm_tying:Tying.decide" },
  { model: "own-head-single", has: "the same in one file", guard: HEADERS },
  { model: "own-head-no-index", has: "the same with no index", first: [SHARDS[0]], guard: HEADERS },
  { model: "no-dtype", has: "float32 in its last shard", first: [SHARDS[0]], guard: HEADERS },
  { model: "no-dtype-half", has: "float16 throughout", guard: HEADERS },
  { model: "mistral", has: "both layouts", first: ["model.safetensors"], guard: "_vllm:_guard_listings", loud: true },
  { model: "both-formats", has: "a .bin file that comes first", first: ["pytorch_model.bin"], guard: LOADER },
  { model: "bin", has: "only .bin files", first: ["pytorch_model-8.bin"], guard: `${LOADER} ${BUILDING}`, loud: true },
  { model: "gptq", has: "one quantised layer", first: [SHARDS[0]], guard: HEADERS, loud: true },
  { model: "awq", has: "one quantised layer", first: [SHARDS[0]], guard: HEADERS, loud: true },
  { model: "embedder", has: "a Dense layer", args: { runner: "pooling" }, guard: BUILDING },
];

describe(`vLLM ${VLLM_VERSION}, with files that arrive only when it waits for them`, () => {
  describe.each(TRAPS)("$model, which has $has,", ({ model, first, args, guard, loud }) => {
    test("gets the tensors of a plain start", async () => {
      expectTensors(await overlapped(model, args, { first }), await plain(model, args));
    });

    test(`${loud ? "fails" : "silently gets others"} without ${guard}`, async () => {
      const result = await overlapped(model, { ...args, without: guard }, { first });
      expect(result.events.some(({ building }) => building)).toBe(true);
      expect(result.code, result.stderr).toBe(loud ? 1 : 0);
      expect(tensorsOf(result)).not.toEqual(await plain(model, args));
    });
  });

  test.each<[string, Arguments]>([
    ["tied", {}],
    ["tied-single", {}],
    ["own-head-single", {}],
    ["bin", {}],
    ["untied", { load_format: "safetensors" }],
    ["untied", { model_loader_extra_config: { enable_multithread_load: true } }],
  ])("%s with %j needs no weights until the model is built", async (model, args) => {
    const result = await overlapped(model, args);
    expectTensors(result, await plain(model, args));
    expect(weightsAtBuilding(result)).toEqual([]);
  });

  test.each(["repeated", "tied", "own-head", "no-index"])(
    "%s is loaded a shard at a time, as ordered",
    async (model) => {
      const result = await overlapped(model);
      expectTensors(result, await plain(model));
      const onDisk = new Set(result.events.filter(({ read }) => read).map(({ onDisk }) => onDisk.join()));
      expect([...onDisk]).toEqual(
        SHARDS.map((_, n) =>
          SHARDS.slice(0, n + 1)
            .sort()
            .join(),
        ),
      );
      const orders = result.questions.filter(({ ask }) => ask === "order");
      expect(orders.map(({ paths = [] }) => paths.map((each) => basename(each)))).toEqual([SHARDS]);
    },
  );

  test("shards that arrive last first are still read first to last", async () => {
    expectTensors(await overlapped("repeated", {}, { first: SHARDS.slice(1).reverse() }), await plain("repeated"));
  });

  test("an index that leaves out the lm_head ends in an error, and not in a wrong model", async () => {
    const result = await overlapped("own-head-unlisted");
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("disagree on whether the model has an") });
    expect(tensorsOf(result)).toBeUndefined();
  });

  test.each<[Arguments, string]>([
    [{ version: "0.99.0" }, "has not been tested with vllm 0.99.0"],
    [{ load_format: "other" }, "does not know the loader for other"],
    [{ worker_cls: "other.Worker" }, "does not know the worker other.Worker"],
    [
      { distributed_executor_backend: "vllm.v1.executor.uniproc_executor.UniProcExecutor" },
      "workers may run where they cannot wait",
    ],
  ])("with %j it waits for everything first", async (args, reason) => {
    const result = await overlapped("own-head", args);
    expectTensors(result, await plain("own-head"));
    expect(weightsAtBuilding(result)).toEqual([...SHARDS].sort());
    expect(result.stderr).toContain(reason);
  });

  test("an update of a folder gives the new revision's tensors", async () => {
    const [hub, to] = [await testHub(), scratch()];
    const repo = hub.addRepo("org/name", files("untied"));
    expect((await weightlift(["pull", repo.source, "--to", to], { env: hub.env })).code).toBe(0);
    const next = { ...files("untied-next"), [SHARDS[0]]: files("untied")[SHARDS[0]] };
    repo.commit(next);
    const options = { held: Object.keys(next), env: engine().env };
    const result = await runOnDemand(hub, [repo.source, "--to", to], command({ model: to }), options);
    expectTensors(result, await plain("", { model: writeTree(scratch(), next) }));
    expect(tensorsOf(result)).not.toEqual(await plain("untied"));
    expect(result.stderr).toContain("files in the folder are being replaced");
  });

  test("a shard that fails its checksum ends the start with no model", async () => {
    const [hub, to] = [await testHub(), scratch()];
    const { source } = hub.addRepo("org/name", files("no-index"));
    // The last shard goes bad only once vLLM has asked for the one before it.
    hub.traffic.fault(SHARDS[3], { flip: 500, until: hub.traffic.untilSent(1, SHARDS[2]) });
    const options = { held: [SHARDS[2]], env: engine().env };
    const result = await runOnDemand(hub, [source, "--to", to], command({ model: to }), options);
    expect(result.code, result.stderr).toBe(5);
    expect(result.events.some(({ read }) => read)).toBe(true);
    expect(tensorsOf(result)).toBeUndefined();
  });

  test.each(["relative", "linked", "made of links"])("a folder that is %s is recognised", async (kind) => {
    const [hub, cwd] = [await testHub(), scratch()];
    const names = Object.keys(files("own-head-no-index"));
    const { source } = hub.addRepo("org/name", files("own-head-no-index"));
    if (kind === "linked") symlinkSync("model", join(cwd, "given"));
    if (kind === "made of links") {
      mkdirSync(join(cwd, "given"));
      for (const name of names) symlinkSync(`../model/${name}`, join(cwd, "given", name));
    }
    const argv = command({ model: kind === "relative" ? "./model/" : "given" });
    const result = await runOnDemand(hub, [source, "--to", "model"], argv, { held: names, cwd, env: engine().env });
    expectTensors(result, await plain("own-head-no-index"));
  });

  test("a draft model, a tokenizer and an adapter in folders of their own are waited for", async () => {
    const [hub, cwd] = [await testHub(), scratch()];
    const models = ["own-head-single", "no-index", "adapter"];
    for (const model of models) hub.addRepo(`org/${model}`, files(model));
    const entries = models.map((model) => `  - {repo_id: org/${model}, volume_folder: ${model}}\n`);
    writeFileSync(join(cwd, "config.yaml"), `model_cache:\n${entries.join("")}weightlift:\n  cache_dir: ${cwd}\n`);
    const args = (at: string) => ({
      model: join(at, "own-head-single"),
      tokenizer: join(at, "no-index"),
      adapter: join(at, "adapter"),
      speculative_config: { method: "draft_model", model: join(at, "no-index"), num_speculative_tokens: 2 },
    });
    const options = { held: models.flatMap((model) => Object.keys(files(model))), cwd, env: engine().env };
    const result = await runOnDemand(hub, ["--config", "config.yaml"], command(args(cwd)), options);
    expectTensors(result, await plain("", args(path(""))));
  });

  test("a model that is no part of the download waits for none of its weights", async () => {
    const result = await overlapped("untied", { model: path("own-head") });
    expectTensors(result, await plain("own-head"));
    expect(result.questions.filter(({ ask, path }) => ask !== "files" && !path?.endsWith(".json"))).toEqual([]);
  });
});

describe(`vLLM ${VLLM_VERSION}, with a model on its way into the Hub cache`, () => {
  const MODEL = "own-head-no-index";

  /** huggingface_hub reads its settings on import, so these start a new Python. */
  async function start(model: (snapshot: string) => string, env: Record<string, string>, refusesHeaders = false) {
    const [hub, cache] = [await testHub(), scratch()];
    const repo = hub.addRepo("org/name", files(MODEL));
    if (refusesHeaders) hub.traffic.fault((request) => Boolean(request.range) && !isOurs(request), { status: 403 });
    const snapshot = join(cache, "models--org--name", "snapshots", repo.sha);
    const script = JSON.stringify({ model: model(snapshot), ...NO_TOKENIZER });
    const variables = Object.entries(env).map((pair) => pair.join("="));
    const argv = ["env", ...variables, engine().python, "-m", "vllm_load", script];
    const options = {
      held: Object.keys(files(MODEL)),
      first: [SHARDS[0]],
      env: { ...engine().env, HF_HUB_CACHE: cache },
    };
    const result = await runOnDemand(hub, [repo.source], argv, options);
    expect(readdirSync(snapshot)).toContain(SHARDS[0]);
    return { ...result, hub };
  }

  test("by name, it waits and fetches no weights itself", async () => {
    const result = await start(() => "org/name", {});
    expectTensors(result, await plain(MODEL));
    const fetched = result.hub.traffic.find().filter((request) => !isOurs(request) && !request.range);
    expect(fetched.filter(({ file = "" }) => SHARDS.includes(file))).toEqual([]);
  });

  test("by name, where the Hub refuses it the headers, it does not go by a half-filled snapshot", async () => {
    const result = await start(() => "org/name", {}, true);
    expectTensors(result, await plain(MODEL));
    expect(result.hub.traffic.find({ status: 403 })).not.toEqual([]);
  });

  test("by name and offline, where huggingface_hub takes no lock, it waits too", async () => {
    expectTensors(await start(() => "org/name", { HF_HUB_OFFLINE: "1" }), await plain(MODEL));
  });

  test("by the path of its snapshot, it needs no more weights until the model is built", async () => {
    const result = await start((snapshot) => snapshot, { HF_HUB_OFFLINE: "1" });
    expectTensors(result, await plain(MODEL));
    expect(weightsAtBuilding(result)).toEqual([SHARDS[0]]);
  });
});
