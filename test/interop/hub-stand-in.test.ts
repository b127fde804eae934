import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { type Env, startProcess } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256 } from "../support/files.ts";
import { type Hub, STRANGER_TOKEN, TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { lacks, pythonTools } from "../support/tools.ts";

const FILES = {
  "config.json": '{"layers":2}',
  "empty.txt": "",
  "notes/a b#é+.md": "An awkward name.",
  "onnx/model.onnx": noise(1000, "onnx"),
  "model.safetensors": noise(2 * MiB, "weights"),
};

describe.skipIf(lacks("python3", "the Hub stand-in's check against hf"))("the Hub stand-in, as hf sees it", () => {
  let bin = "";
  beforeAll(async () => {
    bin = await pythonTools("huggingface-hub", ["huggingface_hub==2.8.*"]);
  });

  function run(hub: Hub, [program, ...args]: string[], env: Env = {}) {
    const quiet = { HF_HUB_DISABLE_XET: "1", HF_HUB_DISABLE_TELEMETRY: "1", HF_HUB_DISABLE_UPDATE_CHECK: "1" };
    return startProcess([join(bin, program), ...args], { env: { ...hub.env, ...quiet, ...env } }).result;
  }

  /** Downloads into a new Hub cache, and gives the snapshot's path. */
  async function download(hub: Hub, args: string[], env?: Env): Promise<string> {
    const { code, stdout, stderr } = await run(hub, ["hf", "download", ...args, "--quiet"], env);
    expect(code, stderr).toBe(0);
    return stdout.trim();
  }

  test("a model arrives over TLS through a paged listing, with its large files from the CDN", async () => {
    const hub = await testHub({ tls: true, pageSize: 2, xet: true });
    const repo = hub.addRepo("org/model", FILES);
    const HF_HUB_CACHE = scratch();
    const snapshot = await download(hub, [repo.id], { HF_HUB_CACHE });

    expect(snapshot).toBe(join(HF_HUB_CACHE, "models--org--model", "snapshots", repo.sha));
    expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
    expect(hub.traffic.find({ route: "tree" }).length).toBeGreaterThan(1);
    const fromCdn = hub.traffic.find({ origin: "cdn", download: true }).map(({ file }) => file);
    expect(new Set(fromCdn)).toEqual(new Set(["model.safetensors", "onnx/model.onnx"]));
    expect(Object.keys(digestsIn(join(snapshot, "..", "..", "blobs")))).toContain(sha256(FILES["model.safetensors"]));

    const verified = await run(hub, ["hf", "cache", "verify", repo.id, "--fail-on-missing-files"], { HF_HUB_CACHE });
    expect(verified.code, verified.stderr).toBe(0);
  });

  test("a pull request of a renamed dataset gives that commit's files", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/new", { "old.txt": "main" }, { type: "dataset", renamedFrom: ["org/old"] });
    const sha = repo.commit(FILES, "refs/pr/1");
    const snapshot = await download(hub, ["org/old", "--repo-type", "dataset", "--revision", "refs/pr/1"]);

    expect(snapshot).toContain(sha);
    expect(digestsIn(snapshot)).toEqual(digestsOf(FILES));
  });

  test("a gated model arrives with a token, which the CDN never sees", async () => {
    const hub = await testHub({ cdnRefusesTokens: true });
    hub.addRepo("org/gated", FILES, { gated: true });

    expect(digestsIn(await download(hub, ["org/gated"], { HF_TOKEN: TOKEN }))).toEqual(digestsOf(FILES));
  });

  test("a mirror under a path serves a model without a redirect", async () => {
    const hub = await testHub({ mirror: true, prefix: "/repository/hf" });
    hub.addRepo("org/model", FILES);

    expect(digestsIn(await download(hub, ["org/model"]))).toEqual(digestsOf(FILES));
    expect(hub.traffic.find(({ status }) => status >= 300 && status < 400)).toEqual([]);
  });

  test("each refusal raises the error that the real Hub's does", async () => {
    // Python takes a bare 401 for a missing repo only over HTTPS.
    const hub = await testHub({ tls: true });
    hub.addRepo("org/model", FILES);
    hub.addRepo("org/gated", FILES, { gated: true });
    hub.addRepo("org/private", FILES, { private: true });
    const cases = [
      [{ repo_id: "org/none" }, "RepositoryNotFoundError"],
      [{ repo_id: "org/private" }, "RepositoryNotFoundError"],
      [{ repo_id: "org/private", token: STRANGER_TOKEN }, "RepositoryNotFoundError"],
      [{ repo_id: "org/gated" }, "GatedRepoError"],
      [{ repo_id: "org/gated", token: STRANGER_TOKEN }, "GatedRepoError"],
      [{ repo_id: "org/model", revision: "none" }, "RevisionNotFoundError"],
      [{ repo_id: "org/model", filename: "none.json" }, "RemoteEntryNotFoundError"],
    ];
    const script = `import json, sys
from huggingface_hub import hf_hub_download
for case in json.loads(sys.argv[1]):
    try:
        print(hf_hub_download(**{"filename": "config.json", **case}))
    except Exception as error:
        print(type(error).__name__)`;
    const { stdout } = await run(hub, ["python", "-c", script, JSON.stringify(cases.map(([options]) => options))]);

    expect(stdout.trim().split("\n")).toEqual(cases.map(([, error]) => error));
  });
});
