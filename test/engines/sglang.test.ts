// Real SGLang resolves its arguments and loads tiny models during a download.
import { describe, expect, test } from "vitest";
import { scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { installSglang } from "./plugin/environment.ts";
import { runOnDemand } from "./plugin/on-demand.ts";
import { type Arguments, engineSuite, expectTensors, tensorsOf, weightsAtBuilding } from "./plugin/suite.ts";

const { engine, path, files, command, plain, overlapped } = engineSuite(installSglang, "sglang_load");
const FIRST = "model-8.safetensors";

describe("SGLang, with files that arrive only when it waits for them", () => {
  test.each(["untied", "tied", "tied-single", "own-head", "no-index", "no-dtype"])(
    "needs no shard of %s until it loads them, and gets the tensors of a plain start",
    async (model) => {
      const result = await overlapped(model);
      expectTensors(result, await plain(model));
      expect(weightsAtBuilding(result)).toEqual([]);
    },
  );

  test.each([
    ["bin", []],
    ["both-formats", ["pytorch_model.bin"]],
    ["mistral", ["consolidated-8.safetensors"]],
    ["mistral-only", []],
  ])("gets the tensors of a plain start for %s", async (model, first) => {
    expectTensors(await overlapped(model, {}, { first }), await plain(model));
  });

  test.each([
    ["no-index", FIRST, "_sglang:install"],
    ["mistral", "consolidated-8.safetensors", "_sglang:_look_at"],
  ])("does not get those of %s after %s without %s", async (model, first, without) => {
    const result = await overlapped(model, { without }, { first: [first] });
    expect([result.code, weightsAtBuilding(result)], result.stderr).toEqual([0, [first]]);
    expect(tensorsOf(result)).not.toEqual(await plain(model));
  });

  test("is refused where it has looked at a half-filled folder before it loads plugins", async () => {
    const result = await overlapped(
      "mistral",
      { as_library: true },
      { first: ["config.json", "params.json", "consolidated-8.safetensors"] },
    );
    expect([result.code, tensorsOf(result)]).toEqual([1, undefined]);
    expect(result.stderr).toContain("Call sglang.srt.plugins.load_plugins() first");
  });

  test.each<[Arguments, string]>([
    [{ version: "9.0.0" }, "has not been tested with sglang 9.0.0"],
    [{ flags: ["--load-format", "layered"] }, "with this load_format"],
  ])("with %j waits for everything first", async (args, reason) => {
    const result = await overlapped("untied", args);
    expect(weightsAtBuilding(result)).toHaveLength(4);
    expect(result.stderr).toContain(reason);
  });

  test("ends when a config cannot be downloaded, though SGLang only logs a plugin's exception", async () => {
    const [hub, to] = [await testHub(), scratch()];
    const { source } = hub.addRepo("org/name", files("untied"));
    hub.traffic.fault("config.json", { flip: 5, until: hub.traffic.untilSent(1, "tokenizer.json") });
    const options = { held: ["tokenizer.json"], env: engine().env };
    const result = await runOnDemand(hub, [source, "--to", to], command({ model: path("untied") }), {
      ...options,
      first: ["tokenizer.json"],
    });
    expect(result.code, result.stderr).toBe(5);
    expect(result.stderr).toContain("SystemExit: weightlift:");
    expect(result.events).toEqual([]);
  });

  test("does not wait for weights that are not its model's", async () => {
    const result = await overlapped("untied", { model: path("tied") });
    expectTensors(result, await plain("tied"));
    expect(result.questions.filter(({ ask, path }) => ask !== "files" && !path?.endsWith(".json"))).toEqual([]);
  });
});
