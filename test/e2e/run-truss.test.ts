// The module that `run --truss` gives to Python. test/interop/truss-server.test.ts has Truss's server use it.
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Running } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, type Tree } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { pythonTools, unable } from "../support/tools.ts";
import { lacksImages, MANIFEST, pointerManifest, python3, STATS, trussImage } from "../support/truss-image.ts";

const WEIGHTS = "model.safetensors";
const FILES = { "config.json": "{}", [WEIGHTS]: noise(2 * MiB) };
const CONFIG = { "app/config.yaml": "model_cache: [{repo_id: org/name, volume_folder: m}]" };
const NO_MODELS = { "app/config.yaml": "model_name: plain" };
const RESOLVE = "import truss_transfer; print(truss_transfer.lazy_data_resolve('data'))";

const python = (script: string, program = python3()) => ["--", program, "-c", script];

async function imageWithHub(tree: Tree, pointers?: Record<string, string>, folders?: string[]) {
  const hub = await testHub();
  const repo = hub.addRepo("org/name", FILES);
  const manifest = pointers && { [MANIFEST]: pointerManifest(hub, repo, pointers) };
  return { hub, ...trussImage({ ...tree, ...manifest }, { env: hub.env, folders }) };
}

async function succeeded({ result }: Running) {
  const ended = await result;
  expect(ended.code, ended.stderr).toBe(0);
  return ended;
}

/** The folder of an environment that has Baseten's package. */
async function withBaseten(): Promise<string> {
  return dirname(realpathSync(await pythonTools("truss-transfer", ["truss-transfer==0.0.44"])));
}

describe.skipIf(lacksImages("run --truss"))("run --truss", () => {
  test("a child of the command joins the one download, and finds this run's stats when it returns", async () => {
    const { hub, run, path } = await imageWithHub({ ...CONFIG, [STATS]: '{"success": false}' });
    const held = hub.traffic.hold(WEIGHTS, 1000);
    const child = `print("up", flush=True); ${RESOLVE}; print(open("/${STATS}").read().replace("\\n", ""))`;
    const running = run([
      ...python("import subprocess, sys; subprocess.run([sys.executable, *sys.argv[1:]])"),
      "-c",
      child,
    ]);
    await Promise.all([running.printed(/^up$/m), held.reached]);
    held.release();
    const { stdout, events } = await succeeded(running);
    expect(stdout).toMatch(/^up\ndata\n/);
    expect(events).toMatchObject([{ success: true, total_manifest_size_bytes: 2 * MiB + 2 }]);
    expect(digestsIn(path("app/model_cache/m"))).toEqual(digestsOf(FILES));
    expect(readdirSync(path("tmp")).filter((name) => name.startsWith("weightlift-"))).toEqual([]);
  });

  test("an input beats Truss's manifest, which beats config.yaml", async () => {
    const { run, path } = await imageWithHub(CONFIG, { "a.json": "config.json" });
    await succeeded(run(["org/name", "--to", "/given", ...python(RESOLVE)]));
    expect(digestsIn(path("given"))).toEqual(digestsOf(FILES));
    expect(existsSync(path("app/data"))).toBe(false);
    await succeeded(run(python(RESOLVE)));
    expect(digestsIn(path("app/data"))).toEqual(digestsOf({ "a.json": "{}" }));
    expect(existsSync(path("app/model_cache"))).toBe(false);
  });

  test.each([
    ["'/other'", {}, "/other"],
    ["", { TRUSS_TRANSFER_DOWNLOAD_DIR: "/named" }, "/named"],
    ["", {}, "/tmp/truss_transfer"],
  ])("lazy_data_resolve(%s) with %j also puts relative pointers into %s", async (argument, env, folder) => {
    const { hub, run, path } = await imageWithHub({}, { "a.json": "config.json", "/fixed/w": WEIGHTS });
    const call = `print(t.lazy_data_resolve(${argument}))`;
    const { stdout, stderr } = await succeeded(run(python(`import truss_transfer as t; ${call}; ${call}`), env));
    expect(stdout).toBe(`${folder}\n${folder}\n`);
    expect(stderr.split(`wants them in ${folder}, not /app/data`)).toHaveLength(2);
    for (const each of [folder, "app/data"]) expect(digestsIn(path(each))).toEqual(digestsOf({ "a.json": "{}" }));
    // A stall on a loaded machine may repeat a range, but not the whole file.
    expect(hub.traffic.sent(WEIGHTS)).toBeLessThan(4 * MiB);
    expect(digestsIn(path("fixed"))).toEqual(digestsOf({ w: FILES[WEIGHTS] }));
  });

  test("--to names the folder of relative pointers", async () => {
    const { run, path } = await imageWithHub({}, { "a.json": "config.json" });
    const script = "import truss_transfer; truss_transfer.lazy_data_resolve('/srv/data')";
    expect((await succeeded(run(["--to", "/srv/data", ...python(script)]))).stderr).not.toContain("warning");
    expect(digestsIn(path("srv/data"))).toEqual(digestsOf({ "a.json": "{}" }));
    expect(existsSync(path("app/data"))).toBe(false);
  });

  test("other names come from Baseten's package, and its PyModelRepo is pulled with the run's settings", async () => {
    const venv = await withBaseten();
    const config = { "app/config.yaml": `${CONFIG["app/config.yaml"]}\nweightlift: {store: /store}` };
    const { hub, run, path } = await imageWithHub(config, undefined, [venv]);
    hub.addRepo("org/adapter", { "sub/adapter.json": "[]", "README.md": "no" });
    const script = `
import os, truss_transfer
from truss_transfer import *
print(truss_transfer.__version__, create_basetenpointer_from_models.__name__)
lazy_data_resolve(models=[PyModelRepo("org/adapter", volume_folder="a", allow_patterns=["*.json"])], model_path="more")
print(os.stat("more/a/sub/adapter.json").st_nlink)
try:
    lazy_data_resolve("data", [PyModelRepo("org/adapter", "absent", "b")], "more")
except Exception as error:
    print(error)`;
    const args = ["--link", "hardlink", "--set", "model_cache.0.volume_folder=n"];
    const { stdout } = await succeeded(run([...args, ...python(script, join(venv, "bin/python"))]));
    expect(stdout).toMatch(/^0\.0\.44 create_basetenpointer_from_models\n2\n.*absent/);
    expect(digestsIn(path("app/more/a"))).toEqual(digestsOf({ "sub/adapter.json": "[]" }));
    expect(digestsIn(path("app/model_cache/n"))).toEqual(digestsOf(FILES));
  });

  test.each([
    ["from truss_transfer import PyModelRepo", /ImportError: truss_transfer has no PyModelRepo .* pip install/],
    ["t.AudioConfig", /AttributeError: truss_transfer has no AudioConfig .* pip install/],
    ["t.lazy_data_resolve(models=['org/name'], model_path='m')", /TypeError: .* PyModelRepo .* got a str/],
    ["t.lazy_data_resolve(models=[type('', (), {'repo_id': 'a/b'})])", /ValueError: .* no model_path/],
  ])("without Baseten's package, %s says what is wrong", async (statement, said) => {
    // The folder has the package's name, but is none.
    const { run } = trussImage({ ...NO_MODELS, "app/truss_transfer/file": "" });
    const { code, stderr } = await run(python(`import truss_transfer as t; ${statement}`)).result;
    expect([code, stderr]).toEqual([1, expect.stringMatching(said)]);
  });

  test("the user's PYTHONPATH and sitecustomize still work, also in a run within a run", async () => {
    const { run } = trussImage({ ...NO_MODELS, "mine/sitecustomize.py": "print('customized'); MARK = 1" });
    const script = "import sitecustomize, truss_transfer as t; print(sitecustomize.MARK, hasattr(t, 'PyModelRepo'))";
    for (const args of [python(script), ["--", "weightlift", "run", "--truss", ...python(script)]]) {
      expect((await succeeded(run(args, { PYTHONPATH: "/mine" }))).stdout).toBe("customized\n1 False\n");
    }
    const { stdout } = await succeeded(run(["--", "sh", "-c", 'echo "$PYTHONPATH"'], { PYTHONPATH: "" }));
    expect(stdout).toMatch(/^[^:]+\n$/);
  });

  test("Truss's variables give settings, and flags beat them", async () => {
    const { run, path } = await imageWithHub(CONFIG);
    const env = { BASETEN_FS_ENABLED: "1", USE_BASETEN_FS_TRUSS_TRANSFER: "1", TRUSS_TRANSFER_CACHE_DIR: "/b10" };
    const stats = () => JSON.parse(readFileSync(path(STATS), "utf8"));
    mkdirSync(path("b10"));
    await succeeded(run(python(RESOLVE), env));
    expect(stats()).toMatchObject({ b10fs_enabled: true, b10fs_cold_starts_files: 2 });
    expect(readdirSync(path("b10"))).not.toEqual([]);
    await succeeded(run(["--shared-cache", "none", ...python(RESOLVE)], env));
    expect(stats()).toMatchObject({ b10fs_enabled: false });
  });

  test("SIGTERM ends the wait with an error", async () => {
    const { hub, run } = await imageWithHub(CONFIG);
    hub.traffic.hold(WEIGHTS, 1000);
    const running = run(
      python(`import signal; signal.signal(15, signal.SIG_IGN); print("up", flush=True); ${RESOLVE}`),
    );
    await running.printed(/^up$/m);
    running.child.kill("SIGTERM");
    const { code, stderr } = await running.result;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/DownloadError: .*SIGTERM/)]);
  });

  test("a command that ends early is said never to have waited only if it did not", async () => {
    const { hub, run } = await imageWithHub(CONFIG);
    hub.traffic.hold(WEIGHTS, 1000);
    expect((await run(python("raise SystemExit(7)")).result).stderr).toContain("never waited");
    const giveUp =
      "import signal; signal.signal(signal.SIGALRM, lambda *_: exit(7)); import truss_transfer as t, socket";
    // The alarm is set once the call has been sent.
    const onRead = "read = socket.socket.makefile; socket.socket.makefile = lambda *a: (signal.alarm(1), read(*a))[1]";
    const { code, stderr } = await run(python(`${giveUp}; ${onRead}; t.lazy_data_resolve()`)).result;
    expect([code, stderr]).toEqual([7, expect.not.stringContaining("never waited")]);
  });

  test.skipIf(unable(process.getuid?.() !== 0 || !existsSync("/usr/bin/python3"), "this needs root", "another user"))(
    "a command that changes its user is told that it cannot join",
    async () => {
      const { run, path } = trussImage(NO_MODELS);
      chmodSync(path("."), 0o755);
      const asNobody = ["--", "setpriv", "--reuid=65534", "/usr/bin/python3", "-c", RESOLVE];
      const { code, stderr } = await run(asNobody).result;
      expect([code, stderr]).toEqual([1, expect.stringMatching(/DownloadError: Cannot reach .* as the same user/)]);
    },
  );

  test.each([
    [{}, ["--", "echo"], /no config\.yaml in \/app, and none of \/bptr/],
    [{ "app/config.yaml": "model_cache: 1" }, ["--", "echo"], /model_cache/],
    [{ [MANIFEST]: "{}" }, ["--set", "a=b", "--", "echo"], /--set changes a config, but the input is \/static-bptr/],
    [{ ...NO_MODELS, [MANIFEST]: "{}" }, ["--config", "config.yaml", "--", "echo"], /keeps \/static-bptr.* from being/],
    [NO_MODELS, ["--", "python3", "-uI", "main.py"], /With -I, Python does not load/],
    [NO_MODELS, ["--", "python3.11", "-W", "error", "-S", "main.py"], /With -S/],
  ])("in an image with %j, %j is refused and nothing starts", async (tree, args, said) => {
    expect(await trussImage(tree).run(args).result).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(said),
    });
  });

  test("only Python's own switches can isolate it", async () => {
    const { stdout } = await succeeded(
      trussImage(NO_MODELS).run(["--", python3(), "-Wignore::ImportWarning", "-c", RESOLVE, "-I"]),
    );
    expect(stdout).toBe("data\n");
  });
});
