import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { type Env, startProcess, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, sha256 } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { lacks, pythonTools } from "../support/tools.ts";

const FILES = { "config.json": "{}", "sub/same.json": "{}", "sub/model.safetensors": noise(5 * MiB) };

describe.skipIf(lacks("python3", "the Hub cache tests"))("the Hub cache", () => {
  let bin: string;
  beforeAll(async () => {
    bin = await pythonTools("huggingface-hub", ["huggingface_hub==2.8.*"]);
  });

  async function python(code: string, env: Env) {
    const script = `import json\nfrom huggingface_hub import *\nprint(json.dumps(${code}))`;
    const quiet = { HF_HUB_DISABLE_XET: "1", HF_HUB_DISABLE_TELEMETRY: "1", HF_HUB_DISABLE_UPDATE_CHECK: "1" };
    const patient = { HF_HUB_ETAG_TIMEOUT: "600", HF_HUB_DOWNLOAD_TIMEOUT: "600" };
    const options = { env: { ...quiet, ...patient, ...env } };
    const result = await startProcess([join(bin, "python"), "-c", script], options).result;
    expect(result.code, result.stderr).toBe(0);
    return JSON.parse(result.stdout);
  }

  const SCAN =
    "[[str(w) for w in scan_cache_dir().warnings], sorted(n for r in scan_cache_dir().repos for n in r.refs)]";

  test("that we fill loads offline by branch, pull request and commit, and scans without warnings", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES);
    const pr = repo.commit({ ...FILES, "config.json": "[]" }, "refs/pr/1");
    const pinned = repo.commit({ ...FILES, extra: "1" }, "other");
    const env = { ...hub.env, HF_HOME: scratch() };
    const reports = [];
    for (const revision of ["main", "refs/pr/1", pinned]) {
      const { events } = await weightlift(["pull", repo.source, "--revision", revision, "--json"], { env });
      reports.push(events.at(-1));
    }
    const paths = reports.map(({ models }) => models[0].path);
    expect(reports.map(({ bytesDownloaded }) => bytesDownloaded)).toEqual([5 * MiB + 2, 2, 1]);
    expect(digestsIn(paths[0])).toEqual(digestsOf(FILES));
    expect(paths[1]).toBe(join(env.HF_HOME, "hub/models--org--name/snapshots", pr));
    expect(readlinkSync(join(paths[0], "sub/model.safetensors"))).toBe(
      `../../../blobs/${sha256(FILES["sub/model.safetensors"])}`,
    );

    const loads = `[snapshot_download("org/name", revision=r) for r in ["main", "refs/pr/1", "${pinned}"]]`;
    const [loaded, scanned] = await python(`[${loads}, ${SCAN}]`, { HF_HOME: env.HF_HOME, HF_HUB_OFFLINE: "1" });
    expect(loaded).toEqual(paths);
    expect(scanned).toEqual([[], [pinned, "main", "refs/pr/1"].sort()]);
    expect(readdirSync(join(env.HF_HOME, "hub"))).toEqual([".locks", "models--org--name"]);
  });

  test("with a filtered dataset claims no full listing, and huggingface_hub adds only the rest", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES, { type: "dataset" });
    const env = { ...hub.env, HF_HUB_CACHE: scratch() };
    await weightlift(["pull", repo.source, "--include", "*.safetensors"], { env });
    expect(existsSync(join(env.HF_HUB_CACHE, "datasets--org--name", "trees"))).toBe(false);
    hub.traffic.clear();
    const path = await python('snapshot_download("org/name", repo_type="dataset")', env);
    expect(digestsIn(path)).toEqual(digestsOf(FILES));
    expect(hub.traffic.find("sub/model.safetensors")).toEqual([]);
  });

  test("that huggingface_hub filled is checked and not fetched again, and we write the same listing", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES);
    const env = { ...hub.env, HF_HUB_CACHE: scratch() };
    const path = await python('snapshot_download("org/name")', env);
    const listing = () => JSON.parse(readFileSync(join(path, "../../trees", `${repo.sha}.json`), "utf8"));
    const theirs = listing();
    hub.traffic.clear();
    expect(await weightlift(["pull", repo.source], { env })).toMatchObject({ code: 0, stdout: `${path}\n` });
    expect(hub.traffic.find()).toEqual([]);
    expect(listing()).toEqual(theirs);
  });

  test("that huggingface_hub filled serves offline, once its bytes have been checked", async () => {
    const hub = await testHub();
    const repo = hub.addRepo("org/name", FILES);
    const env = { ...hub.env, HF_HUB_CACHE: scratch() };
    const path = await python('snapshot_download("org/name")', env);
    hub.traffic.clear();
    const offline = (...args: string[]) => weightlift([...args, repo.source], { env: { ...env, HF_HUB_OFFLINE: "1" } });
    writeFileSync(join(path, "config.json"), "[]");
    expect((await offline("pull")).code).toBe(1);
    writeFileSync(join(path, "config.json"), "{}");
    expect((await offline("verify")).code).toBe(0);
    expect(await offline("pull")).toMatchObject({ code: 0, stdout: `${path}\n` });
    expect(hub.traffic.requests).toEqual([]);
  });

  test("after a failed pull scans without warnings and has no ref", async () => {
    const hub = await testHub();
    const env = { ...hub.env, HF_HUB_CACHE: scratch() };
    hub.traffic.fault("sub/model.safetensors", { flip: 7 });
    expect((await weightlift(["pull", hub.addRepo("org/name", FILES).source], { env })).code).toBe(5);
    expect(await python(SCAN, env)).toEqual([[], []]);
  });
});
