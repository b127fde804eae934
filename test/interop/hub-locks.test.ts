// The real huggingface_hub and a pull, at work on one Hub cache at the same time.
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { startProcess, startWeightlift, weightlift } from "../support/cli.ts";
import { startDaemon } from "../support/daemon.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import type { Logged } from "../support/origin/traffic.ts";
import { lacks, pythonTools } from "../support/tools.ts";

const WEIGHTS = "sub/model.safetensors";
const FILES = { "config.json": "{}", "sub/same.json": "{}", "vocab.txt": "a b", [WEIGHTS]: noise(5 * MiB) };

/** With this, each try for a lock is printed. */
const LOGGING = `
import logging
from huggingface_hub import hf_hub_download, snapshot_download
logging.getLogger("filelock").setLevel(logging.DEBUG)
logging.getLogger("filelock").addHandler(logging.StreamHandler())`;

/** Prints the digest of each file as the library gives it, which is what an engine would read. */
const LOAD = `${LOGGING}
import hashlib, json, pathlib
print("config is", pathlib.Path(hf_hub_download("org/name", "config.json")).read_text(), flush=True)
folder = pathlib.Path(snapshot_download("org/name"))
files = [path for path in folder.rglob("*") if path.is_file()]
print(json.dumps({str(p.relative_to(folder)): hashlib.sha256(p.read_bytes()).hexdigest() for p in files}))`;

const isLibrary = ({ headers }: Logged) => /hf_hub/.test(headers["user-agent"] ?? "");
const byLibrary = (request: Logged) => request.download && isLibrary(request);
const byUs = (request: Logged) => request.download && !isLibrary(request);

describe.skipIf(lacks("python3", "the tests of the Hub cache's locks")).each([
  ["0.36", "huggingface-hub-0", "huggingface_hub==0.36.*"],
  ["2.8", "huggingface-hub", "huggingface_hub==2.8.*"],
])("huggingface_hub %s", (_version, tool, requirement) => {
  let load: string[];
  beforeAll(async () => {
    load = [join(await pythonTools(tool, [requirement]), "python"), "-c", LOAD];
  });

  async function setUp() {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES);
    const env = {
      ...hub.env,
      HF_HUB_CACHE: scratch(),
      ...{ HF_HUB_DISABLE_XET: "1", HF_HUB_DISABLE_TELEMETRY: "1", HF_HUB_DISABLE_UPDATE_CHECK: "1" },
      ...{ HF_HUB_ETAG_TIMEOUT: "600", HF_HUB_DOWNLOAD_TIMEOUT: "600", HF_HUB_DISABLE_PROGRESS_BARS: "1" },
    };
    const snapshot = join(env.HF_HUB_CACHE, "models--org--name", "snapshots", repo.sha);
    return { hub, env, snapshot };
  }

  const WAITS_FOR_WEIGHTS = /Lock \d+ not acquired on \S+\/[0-9a-f]{64}\.lock/;

  test.each(["nothing", "--store", "--shared-cache", "--daemon"])(
    "inside run --overlap with %s, waits for each file as it needs it and fetches none",
    async (flag) => {
      const { hub, env } = await setUp();
      const value = flag === "--daemon" ? (await startDaemon([], { env: hub.env })).address : scratch();
      // A command that started before the locks were taken would get to the files during this delay.
      hub.traffic.fault({ route: "tree" }, { until: sleep(2500) }, 1);
      const hold = hub.traffic.hold((request) => byUs(request) && request.file === WEIGHTS);
      const flags = flag === "nothing" ? [] : [flag, value];
      const run = startWeightlift(["run", "org/name", ...flags, "--overlap", "--", ...load], { env });
      await run.printed(/config is \{\}/);
      await run.printed(WAITS_FOR_WEIGHTS);
      hold.release();

      const { code, events, stderr } = await run.result;
      expect(code, stderr).toBe(0);
      expect(stderr).not.toContain("warning:");
      expect(events).toEqual([digestsOf(FILES)]);
      expect(hub.traffic.find(byLibrary)).toEqual([]);
    },
  );

  test("has the file that it waits for moved to the front, and is known to have waited", async () => {
    const { hub, env } = await setUp();
    const others = Array.from({ length: 20 }, (_, n) => [`other-${n + 10}.bin`, noise(MiB / 2, n)]);
    hub.addRepo("org/formats", { ...Object.fromEntries(others), "wanted.bin": noise(MiB / 2, "wanted") });
    const [first] = [hub.traffic.hold("other-10.bin"), hub.traffic.hold("other-29.bin")];
    const script = `${LOGGING}\nhf_hub_download("org/formats", "wanted.bin")\nraise SystemExit(9)`;
    const args = ["run", "org/formats", "--connections", "1", "--overlap", "--", load[0], "-c", script];
    const run = startWeightlift(args, { env });
    // It tries twenty times a second, and the pull looks ten times.
    await run.printed(/(not acquired[\s\S]*?){20}/);
    first.release();
    const { code, stderr } = await run.result;
    const fetched = [...new Set(hub.traffic.find().map(({ file }) => file))];
    expect(fetched.slice(0, 2)).toEqual(["other-10.bin", "wanted.bin"]);
    expect([code, stderr.split("\n").at(-2)]).toEqual([9, "error: The command ended before the download did."]);
  });

  test("beside a plain pull, waits for it", async () => {
    const { hub, env } = await setUp();
    const hold = hub.traffic.hold(WEIGHTS);
    const pull = startWeightlift(["pull", "org/name"], { env });
    await hold.reached;
    const library = startProcess(load, { env });
    await library.printed(WAITS_FOR_WEIGHTS);
    hold.release();
    expect((await library.result).events).toEqual([digestsOf(FILES)]);
    expect([(await pull.result).code, hub.traffic.find(byLibrary)]).toEqual([0, []]);
  });

  test("goes on by itself when the pull is killed", async () => {
    const { hub, env } = await setUp();
    const hold = hub.traffic.hold((request) => byUs(request) && request.file === WEIGHTS);
    const pull = startWeightlift(["pull", "org/name"], { env });
    await hold.reached;
    const library = startProcess(load, { env });
    await library.printed(WAITS_FOR_WEIGHTS);
    pull.child.kill("SIGKILL");
    expect((await library.result).events).toEqual([digestsOf(FILES)]);
  });

  test.each([
    ["uses what it has fetched", undefined, "disk"],
    ["replaces what it has fetched wrongly", 5, "origin"],
  ])("is waited for by a pull, which %s", async (_name, flip, from) => {
    const { hub, env, snapshot } = await setUp();
    const fetching = (request: Logged) => byLibrary(request) && request.file === WEIGHTS;
    let release = () => {};
    const until = new Promise<void>((resolve) => {
      release = resolve;
    });
    hub.traffic.fault(fetching, { flip, after: MiB, until });
    const library = startProcess(load, { env });
    await hub.traffic.untilSent(MiB, fetching);
    const pull = startWeightlift(["pull", "org/name", "--json"], { env });
    await pull.printed(/Waiting for another program/);
    expect(hub.traffic.find((request) => byUs(request) && request.file === WEIGHTS)).toEqual([]);
    release();

    const [{ code, events }] = await Promise.all([pull.result, library.result]);
    expect(code).toBe(0);
    expect(events).toContainEqual(expect.objectContaining({ path: join(snapshot, WEIGHTS), from, check: "sha256" }));
    expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
  });

  test.each([
    ["has been changed", noise(5 * MiB, "other")],
    ["has been cut short", noise(MiB)],
  ])("inside run --overlap, never reads a blob that %s", async (_name, damage) => {
    const { hub, env, snapshot } = await setUp();
    await weightlift(["pull", "org/name"], { env });
    writeFileSync(join(snapshot, WEIGHTS), damage);
    const hold = hub.traffic.hold(WEIGHTS);
    const run = startWeightlift(["run", "org/name", "--overlap", "--", ...load], { env });
    await run.printed(WAITS_FOR_WEIGHTS);
    hold.release();
    expect((await run.result).events).toEqual([digestsOf(FILES)]);
  });

  test("finds lock files that its own users may open", async () => {
    const { env } = await setUp();
    await weightlift(["pull", "org/name"], { env, under: ["sh", "-c", 'umask 077; exec "$@"', "sh"] });
    const folder = join(env.HF_HUB_CACHE, ".locks", "models--org--name");
    const blobs = readdirSync(join(env.HF_HUB_CACHE, "models--org--name", "blobs"));
    expect(readdirSync(folder).sort()).toEqual(blobs.map((name) => `${name}.lock`).sort());
    expect(readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777)).toEqual([0o664, 0o664, 0o664]);
  });
});
