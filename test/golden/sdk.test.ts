// The names of the TypeScript SDK and of the Python package.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Json } from "../support/call-daemon.ts";
import { startProcess } from "../support/cli.ts";
import { lacks } from "../support/tools.ts";
import { CHECKOUT, fieldsOf, fixturesOf, succeeded } from "./golden.ts";
import { origins } from "./origins.ts";

const golden = fixturesOf(import.meta.filename);

/** Every setting. An unknown option is an error, so a download that succeeds has known them all. */
const SETTINGS = {
  ...{ cacheDir: "cache", dataDir: "data", secretsDir: "secrets", store: "store", link: "copy", verify: "size" },
  ...{ sharedCache: "none", daemon: "none", connections: 3, limitRate: "500MB/s", retryFor: "1m", timeout: 600 },
  ...{ offline: false, warm: false, sync: true, requesterPays: true, maxAge: "7d", keepRevisions: 5, maxSize: "2TiB" },
};

/** Runs a module in a project that has the package installed, and gives what it prints. */
async function inProject(script: string, nodeFlags: string[] = [], files = {}): Promise<Json> {
  const { cwd, options } = await origins({ "app.mjs": script, ...files });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(CHECKOUT, join(cwd, "node_modules/weightlift"));
  return (await succeeded(startProcess([process.execPath, ...nodeFlags, "app.mjs"], options))).events[0];
}

test("both builds have their exports and methods", async () => {
  const names = await inProject(`
    import { createRequire } from "node:module";
    import * as esm from "weightlift";
    const cjs = createRequire(import.meta.url)("weightlift");
    const methodsOf = (object) => object === Object.prototype ? [] :
      [...Object.getOwnPropertyNames(object), ...methodsOf(Object.getPrototypeOf(object))];
    const error = new cjs.WeightliftError("DISK", "a message", { hint: "a hint" });
    console.log(JSON.stringify({
      esm: Object.keys(esm),
      cjs: Object.keys(cjs),
      methods: methodsOf(cjs.LazyDataResolver.prototype),
      error: { name: error.name, ...error.toJSON() },
    }));`);
  golden.includes("names", names);
  const { bin, exports, main, types } = JSON.parse(readFileSync(join(CHECKOUT, "package.json"), "utf8"));
  golden.includes("package.json", { bin, exports, main, types });
});

test("sdk.d.cts has its types and their members", () => {
  const text = readFileSync(join(CHECKOUT, "dist/sdk.d.cts"), "utf8").replace(/\/\*\*.*?\*\//gs, "");
  const types = text.split(/^(?=export )/m).flatMap((block) => {
    const name = /^export (?:declare )?\w+ (\w+)/.exec(block)?.[1];
    const members = [...block.matchAll(/^ {2}(?:readonly )?(\w+\??)[:(<]/gm)].map(([, member]) => member);
    const choices = block.startsWith("export type") ? [...block.matchAll(/"(\w+)"/g)].map(([, choice]) => choice) : [];
    return name ? [[name, [...members, ...choices]]] : [];
  });
  golden.includes("sdk.d.cts", Object.fromEntries(types));
});

test("a resolver takes every option, and its report and events have their fields", async () => {
  const { report, events, others } = await inProject(
    `import { LazyDataResolver } from "weightlift";
    const resolver = new LazyDataResolver({
      source: "org/name", to: "out", revision: "main", include: "*", exclude: "*.onnx", preset: "vllm",
      signal: new AbortController().signal, ...${JSON.stringify(SETTINGS)},
    });
    const events = {};
    for (const name of ["plan", "file", "model"]) resolver.on(name, (event) => { events[name] = event; });
    const report = await resolver.blockUntilDownloadComplete();
    await resolver.cancel();
    const inputs = [{ config: "other.yaml" }, { models: [{ repo_id: "gpt2" }] }, { manifest: "manifest.json" }];
    const others = inputs.map((input) => new LazyDataResolver(input).blockUntilDownloadCompleteSync().models[0].source);
    console.log(JSON.stringify({ report, events, others }));`,
    [],
    {
      "other.yaml": "model_cache: [{repo_id: org/name}]",
      "manifest.json": JSON.stringify({ pointers: [], models: [{ repo_id: "gs://models/llama", kind: "gcs" }] }),
    },
  );
  expect(report.files).toBe(2);
  expect(others).toEqual(["hf://org/name", "hf://gpt2", "gs://models/llama"]);
  golden.includes("report", fieldsOf(report));
  golden.includes("events", fieldsOf(events));
});

test("weightlift/register starts a session", async () => {
  const script = `
    import { LazyDataResolver } from "weightlift";
    const { files } = await new LazyDataResolver().blockUntilDownloadComplete();
    console.log(JSON.stringify({ files, session: typeof process.env.WEIGHTLIFT_SESSION }));`;
  const files = { "config.yaml": "model_cache: [{repo_id: org/name}]" };
  expect(await inProject(script, ["--import", "weightlift/register"], files)).toEqual({ files: 3, session: "string" });
});

describe.skipIf(lacks("python3", "the Python package's names"))("the Python package", () => {
  test("has its public names and their arguments", async () => {
    const script = `
import inspect, json, weightlift

def arguments(function):
    return [
        f"{each.replace(annotation=each.empty)}" + (f" at {index}" if each.kind == each.POSITIONAL_OR_KEYWORD else "")
        for index, each in enumerate(inspect.signature(function).parameters.values())
    ]

names = {"__all__": weightlift.__all__}
for name in weightlift.__all__:
    value = getattr(weightlift, name)
    if inspect.isfunction(value):
        names[name] = arguments(value)
    elif issubclass(value, tuple):
        names[name] = [f"{field} at {index}" for index, field in enumerate(value._fields)]
    elif issubclass(value, Exception):
        bases = [base.__name__ for base in value.__mro__[1:3]]
        names[name] = {"code": value.code, "bases": bases, "attributes": list(vars(value("a message")))}
    else:
        public = {key: getattr(value, key) for key in dir(value) if key[0] != "_" or key in ("__init__", "__await__")}
        names[name] = {key: arguments(each) if callable(each) else "property" for key, each in public.items()}
print(json.dumps(names))`;
    const env = { PYTHONPATH: join(CHECKOUT, "packages/python"), PYTHONDONTWRITEBYTECODE: "1" };
    golden.includes("python", (await succeeded(startProcess(["python3", "-c", script], { env }))).events[0]);
  });
});
