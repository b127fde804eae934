// Truss's own server, laid out as its image builder does, under `weightlift run --truss`.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type Env, startProcess, weightlift } from "../support/cli.ts";
import { eventually } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256, type Tree, writeTree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { freePort } from "../support/ports.ts";
import { pythonTools, ROOT } from "../support/tools.ts";
import {
  type ImageOptions,
  lacksImages,
  MANIFEST,
  pointerManifest,
  STATS,
  trussImage,
} from "../support/truss-image.ts";

/** What the server imports, and the example. Baseten's truss-transfer is left out, for a test to add. */
const SERVER_PACKAGES = `aiofiles==24.1.0 fastapi==0.124.4 msgpack==1.1.0 msgpack-numpy==0.4.8 numpy==1.26.4
  opentelemetry-exporter-otlp==1.46.1 opentelemetry-sdk==1.46.2 prometheus-client==0.27.0 psutil==7.2.2
  python-json-logger==4.2.0 pyyaml==6.0.5 requests==2.34.2 uvicorn==0.58.0 uvloop==0.24.0 websockets==17.4
  onnx==1.24.0 onnxruntime==1.32.0 tokenizers==1.0.0`.split(/\s+/);

const BUILD_APP = `
import pathlib, shutil, sys, truss, yaml
from truss.base.truss_config import TrussConfig
app, templates = pathlib.Path(sys.argv[1]), pathlib.Path(truss.__file__).parent / "templates"
shutil.copytree(templates / "server", app, dirs_exist_ok=True)
shutil.copytree(templates / "shared", app / "_truss_shared")
server = app / "truss_server.py"
before, after = server.read_text().split('host="0.0.0.0"')
server.write_text(before + 'host="127.0.0.1"' + after)
config = app / "config.yaml"
config.write_text(yaml.dump(TrussConfig.from_yaml(config).to_dict(verbose=True)))`;

/** A model that records the digests of the files `early` as it is imported, and of `late` after its wait. */
function modelReading({ early = [] as string[], late = undefined as string[] | undefined }): string {
  return `
import glob, hashlib

def digests(patterns):
    return [hashlib.sha256(open(glob.glob(each)[0], "rb").read()).hexdigest() for each in patterns]

SEEN = {"early": digests(${JSON.stringify(early)})}

class Model:
    def __init__(self, **kwargs):
        self._resolver = kwargs["lazy_data_resolver"]

    def load(self):
        print("load has begun", flush=True)
        if ${late ? "True" : "False"}:
            SEEN["returned"] = self._resolver.block_until_download_complete()
            SEEN["late"] = digests(${JSON.stringify(late ?? [])})

    def predict(self, model_input):
        return SEEN
`;
}

const WEIGHTS = "model.safetensors";
const FILES = { "config.json": "{}", [WEIGHTS]: noise(3 * MiB) };
const DIGEST = sha256(FILES[WEIGHTS]);
const VOLUME = { repo_id: "org/name", revision: "main", use_volume: true, volume_folder: "m" };
const IN_VOLUME = `/app/model_cache/m/${WEIGHTS}`;
const MOUNT = { source: "hf://org/name", mount_location: "/mounted" };

/** The lock of a config, at Truss's manifest path. */
async function lockAsManifest(config: object, env: Env): Promise<Tree> {
  const cwd = writeTree(scratch(), { "config.yaml": JSON.stringify(config) });
  return { [MANIFEST]: (await weightlift(["lock"], { cwd, env })).stdout };
}

describe.skipIf(lacksImages("Truss's server"))("Truss's server under run --truss", { timeout: 300_000 }, () => {
  let builder: string;
  let python: string;
  let basetenPackage: string;
  beforeAll(async () => {
    const bins = await Promise.all([
      pythonTools("truss", ["truss==0.18.36"]),
      pythonTools("truss-server", SERVER_PACKAGES),
      pythonTools("truss-transfer", ["truss-transfer==0.0.44"]),
    ]);
    const [truss, server, transfer] = bins.map((bin) => dirname(realpathSync(bin)));
    [builder, python] = [truss, server].map((venv) => join(venv, "bin/python"));
    basetenPackage = join(transfer, "lib", readdirSync(join(transfer, "lib"))[0], "site-packages");
  });

  /** Builds the image, and starts a run whose command starts the server once it has read a line. */
  async function start(config: object | string, model: string, tree: Tree, options: ImageOptions) {
    const port = await freePort();
    const text = typeof config === "string" ? config : JSON.stringify(config);
    const env: Env = { INFERENCE_SERVER_PORT: `${port}`, NUM_LOAD_RETRIES_TRUSS: "0", DO_NOT_TRACK: "1" };
    const image = trussImage(
      { "app/config.yaml": text, "app/model/model.py": model, ...tree },
      { ...options, env: { ...env, ...options.env }, folders: [join(python, "../.."), basetenPackage] },
    );
    const built = await startProcess([builder, "-c", BUILD_APP, image.path("app")], { env }).result;
    expect(built.code, built.stderr).toBe(0);

    const running = image.run(["--", "sh", "-c", 'read line; exec "$0" main.py', python]);
    // SIGKILL would leave the server behind.
    onTestFinished(async () => void (running.child.kill() && (await running.result)));
    const url = `http://127.0.0.1:${port}`;
    const status = async () => (await fetch(`${url}/v1/models/model`)).status;
    return {
      ...running,
      image,
      status,
      startPython: () => void running.child.stdin.end("\n"),
      metrics: async () => (await fetch(`${url}/metrics`)).text(),
      async predict(input = {}) {
        await running.printed(/Completed model\.load\(\)/);
        await eventually(async () => expect(await status()).toBe(200));
        return (await fetch(`${url}/v1/models/model:predict`, { method: "POST", body: JSON.stringify(input) })).json();
      },
    };
  }

  async function origin() {
    const hub = await testHub();
    return { hub, repo: hub.addRepo("org/name", FILES) };
  }

  test("downloads the manifest before Python starts, in place of Baseten's package, with metrics", async () => {
    const { hub, repo } = await origin();
    const held = hub.traffic.hold(WEIGHTS, 1000);
    const server = await start(
      { model_cache: [VOLUME] },
      modelReading({ late: [IN_VOLUME, "data/relative.json"] }),
      { [MANIFEST]: pointerManifest(hub, repo, { [IN_VOLUME]: WEIGHTS, "relative.json": "config.json" }) },
      { env: { ...hub.env, PYTHONPATH: basetenPackage } },
    );
    await held.reached;
    server.startPython();
    await server.printed(/load has begun/);
    await eventually(async () => expect(await server.status()).toBe(503));
    held.release();

    expect(await server.predict()).toEqual({ early: [], returned: "data", late: [DIGEST, sha256("{}")] });
    // Baseten's package would have asked for the file under its own name.
    const agents = new Set(hub.traffic.requests.map(({ headers }) => headers["user-agent"]?.split("/")[0]));
    expect([...agents]).toEqual(["weightlift"]);
    const metrics = await server.metrics();
    expect(metrics).toContain('model_cache_transfer_success_total{success="True"} 1.0');
    expect(metrics).toContain("model_cache_files_downloaded_total 2.0");
    expect(Number(/^model_cache_manifest_size_bytes (.+)$/m.exec(metrics)?.[1])).toBe(3 * MiB + 2);
  });

  test("waits for a config that has no manifest, without Baseten's package and with a read-only /tmp", async () => {
    const { hub } = await origin();
    const web = await testOrigin((request) => fileReply(request, "words", { etag: '"1"' }));
    const [weights, words] = [hub.traffic.hold(WEIGHTS, 1000), web.traffic.hold({ download: true })];
    const server = await start(
      { model_cache: [VOLUME], external_data: [{ url: `${web.url}/a`, local_data_path: "a.txt" }] },
      modelReading({ early: ["data/a.txt"], late: [IN_VOLUME] }),
      { [STATS]: "left by an earlier run" },
      { env: hub.env, readOnly: "/tmp" },
    );
    server.startPython();
    await server.printed(/Executing model\.load\(\)/);
    words.release();
    await server.printed(/load has begun/);
    await eventually(async () => expect(await server.status()).toBe(503));
    weights.release();

    expect(await server.predict()).toEqual({ early: [sha256("words")], returned: "data", late: [DIGEST] });
    expect(await server.metrics()).toContain("model_cache_files_downloaded_total 3.0");
  });

  test.each([
    ["weights", { weights: [MOUNT] }, `/mounted/${WEIGHTS}`, false],
    ["the locked weights at its manifest path", { weights: [MOUNT] }, `/mounted/${WEIGHTS}`, true],
    [
      "an entry without a volume",
      { model_cache: [{ repo_id: "org/name", use_volume: false }] },
      `/root/.cache/huggingface/hub/models--org--name/snapshots/*/${WEIGHTS}`,
      false,
    ],
  ])("has %s ready before it imports a model that never waits", async (_, config, path, locked) => {
    const { hub } = await origin();
    const tree = locked ? await lockAsManifest(config, hub.env) : {};
    const held = hub.traffic.hold(WEIGHTS, 1000);
    const server = await start(config, modelReading({ early: [path] }), tree, { env: hub.env });
    server.startPython();
    await server.printed(/Executing model\.load\(\)/);
    await eventually(async () => expect(await server.status()).toBe(503));
    held.release();
    expect(await server.predict()).toEqual({ early: [DIGEST] });
  });

  test("starts with nothing to download, and demands no wait", async () => {
    const server = await start({ model_name: "plain" }, modelReading({}), {}, {});
    server.startPython();
    expect(await server.predict()).toEqual({ early: [] });
  });

  test("raises an earlier failure in the model's wait, and the run exits with the failure's code", async () => {
    const { hub } = await origin();
    const config = { model_cache: [{ ...VOLUME, revision: "absent" }] };
    const server = await start(config, modelReading({ late: [] }), {}, { env: hub.env });
    const [, message] = await server.printed(/^error: (.*absent.*)$/m);
    server.startPython();
    const { code, stderr } = await server.result;
    expect(code).toBe(4);
    const report = JSON.parse(/\{"asctime.*Exception while loading model.*\}/.exec(stderr)?.[0] ?? "{}").exc_info;
    expect(report).toMatch(/model\.py.{1,20}line \d+, in load/);
    expect(report).toContain(`RuntimeError: Error occurred while fetching data: ${message}`);
    expect(JSON.parse(readFileSync(server.image.path(STATS), "utf8"))).toMatchObject({ success: false });
  });

  test("takes a lock for its manifest, and the files go where the lock says", async () => {
    const { hub } = await origin();
    const tree = await lockAsManifest({ model_cache: [VOLUME] }, hub.env);
    const server = await start({ model_name: "locked" }, modelReading({ late: [IN_VOLUME] }), tree, { env: hub.env });
    server.startPython();
    expect(await server.predict()).toEqual({ early: [], returned: "data", late: [DIGEST] });
    expect(digestsIn(server.image.path("app/model_cache/m"))).toEqual(digestsOf(FILES));
    expect(existsSync(server.image.path("app/data/m"))).toBe(false);
  });

  test("ends the run with an error when its model fails to load during the download", async () => {
    const { hub } = await origin();
    hub.traffic.hold(WEIGHTS, 1000);
    const server = await start({ model_cache: [VOLUME] }, "import absent_package", {}, { env: hub.env });
    server.startPython();
    const { code, stderr } = await server.result;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/absent_package.*ended before the download did/s)]);
  });

  test("serves the example", async () => {
    const folder = scratch();
    const made = await startProcess([python, "-c", WRITE_EMBEDDER], { cwd: folder }).result;
    expect(made.code, made.stderr).toBe(0);
    const hub = await testHub();
    hub.addRepo("Xenova/all-MiniLM-L6-v2", {
      "tokenizer.json": JSON.stringify(TOKENIZER),
      "onnx/model_quantized.onnx": readFileSync(join(folder, "model.onnx")),
    });
    const example = (name: string) => readFileSync(join(ROOT, "config/examples/truss", name), "utf8");
    const env = { ...hub.env, ORT_DISABLE_TELEMETRY: "1" };
    const server = await start(example("config.yaml"), example("model/model.py"), {}, { env });
    server.startPython();
    expect(await server.predict({ text: "cat mat" })).toEqual([expect.closeTo(0.6), expect.closeTo(0.8)]);
  });
});

/** A model with MiniLM's inputs, which embeds `cat` as (3, 0) and `mat` as (0, 4). */
const WRITE_EMBEDDER = `
from onnx import TensorProto as Type, helper, save
names = ["input_ids", "attention_mask", "token_type_ids"]
graph = helper.make_graph(
    [helper.make_node("Gather", ["table", "input_ids"], ["states"])],
    "embedder",
    [helper.make_tensor_value_info(name, Type.INT64, [1, None]) for name in names],
    [helper.make_tensor_value_info("states", Type.FLOAT, [1, None, 2])],
    [helper.make_tensor("table", Type.FLOAT, [3, 2], [0, 0, 3, 0, 0, 4])],
)
save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), "model.onnx")`;

const TOKENIZER = {
  version: "1.0",
  added_tokens: [],
  pre_tokenizer: { type: "Whitespace" },
  model: { type: "WordLevel", vocab: { "[UNK]": 0, cat: 1, mat: 2 }, unk_token: "[UNK]" },
};
