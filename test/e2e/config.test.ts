import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, noise, scratch, sha256, type Tree, writeTree } from "../support/files.ts";
import { TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { fileReply } from "../support/origin/reply.ts";
import { testOrigin } from "../support/origin/test-origin.ts";
import { ROOT } from "../support/tools.ts";

const project = (config: string, more = {}) => writeTree(scratch(), { "config.yaml": config, ...more });

describe("weightlift config", () => {
  test("prints the four lists and the settings, with defaults", async () => {
    const { code, stdout } = await weightlift(["config", "--json", "--connections", "8"], {
      cwd: project("model_cache: [{repo_id: org/a, volume_folder: a, allow_patterns: '*.json'}]"),
    });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      model_cache: [{ repo_id: "org/a", revision: "main", kind: "hf", use_volume: true, allow_patterns: ["*.json"] }],
      weights: [],
      external_data: [],
      artifacts: [],
      weightlift: { cache_dir: "/app/model_cache", connections: 8, retry_for: "5m", offline: false, store: null },
    });
  });

  test("prints one value bare, before or after the files", async () => {
    const example = join(ROOT, "config/examples/config.yaml");
    const set = ["--set", "model_cache.1.revision=1.10"];
    const before = await weightlift(["config", "model_cache.1.revision", "--config", example, ...set]);
    const after = await weightlift(["config", ...set, "--config", example, "model_cache.1.revision"]);
    expect([before.stdout, after.stdout]).toEqual(["1.10\n", "1.10\n"]);
    const missing = await weightlift(["config", "model_cache.0.revison", "--config", example]);
    expect(missing).toMatchObject({ code: 2, stderr: expect.stringContaining("Did you mean revision?") });
  });

  test("prints a config that reads back the same", async () => {
    const cwd = project("model_cache: [{repo_id: org/a, revision: 1.10, volume_folder: no}]");
    const first = await weightlift(["config"], { cwd });
    expect((await weightlift(["config"], { cwd: project(first.stdout) })).stdout).toBe(first.stdout);
    expect(first.stdout).toContain('revision: "1.10"');
  });

  test("prints a bucket's key whole, though it has a question mark", async () => {
    const cwd = project("weights: [{source: 's3://bucket/what?now', mount_location: /m}]");
    expect((await weightlift(["config", "weights.0.source"], { cwd })).stdout).toBe("s3://bucket/what?now\n");
  });

  test("never prints a secret", async () => {
    const cwd = project(`
secrets: {hf_access_token: hf_HIDDEN${"aB".repeat(15)}}
environment_variables: {KEY: HIDDEN}
weights: [{source: "https://acct.blob.core.windows.net/c/p?sig=HIDDEN", mount_location: /m}]
external_data: [{url: "https://me:HIDDEN@host/a b?token=HIDDEN", local_data_path: a}]
weightlift: {daemon: "http://me:HIDDEN@127.0.0.1:1"}`);
    for (const args of [[], ["--json"], ["secrets"], ["secrets.hf_access_token"], ["external_data.0.url"]]) {
      const { stdout, stderr } = await weightlift(["config", ...args], { cwd });
      expect(stdout + stderr).toMatch(/https:\/\/host\/a|nothing at secrets/);
      expect(stdout + stderr).not.toContain("HIDDEN");
    }
  });
});

describe("weightlift pull with a Truss config", () => {
  const files = { "config.json": "{}", "unet/config.json": "[]", "unet/model.bin": noise(5000) };

  test("fills every block's place, by each block's patterns and with its secret", async () => {
    const hub = await testHub();
    const open = hub.addRepo("org/open", files);
    hub.addRepo("org/gated", files, { gated: true });
    const web = await testOrigin((request) => fileReply(request, "words", { etag: '"1"' }));
    const out = scratch();
    const cwd = project(
      `model_name: demo
resources: {use_gpu: yes}
secrets: {reader: null}
model_cache:
  - {repo_id: org/gated, use_volume: yes, volume_folder: g, allow_patterns: "*.json", runtime_secret_name: reader}
  - {repo_id: org/open, use_volume: no, ignore_patterns: [unet/]}
weights:
  - {source: "hf://org/open@main", mount_location: ${out}/w, allow_patterns: ["*.json"]}
  - {source: "${web.url}/v.txt", mount_location: ${out}/named.txt}
external_data:
  - {url: "${web.url}/v.txt", local_data_path: sub/vocab.txt}
weightlift: {cache_dir: ${out}/cache, data_dir: ${out}/data, secrets_dir: secrets}`,
      { "secrets/reader": `${TOKEN}\r\n` },
    );
    const hubCache = scratch();
    const { code, stderr } = await weightlift(["pull"], { cwd, env: { ...hub.env, HF_HUB_CACHE: hubCache } });
    expect(code, stderr).toBe(0);
    expect(digestsIn(out)).toEqual(
      digestsOf({
        "cache/g/config.json": "{}",
        "cache/g/unet/config.json": "[]",
        "w/config.json": "{}",
        "named.txt": "words",
        "data/sub/vocab.txt": "words",
      }),
    );
    expect(digestsIn(join(hubCache, "models--org--open/snapshots", open.sha))).toEqual({ "config.json": sha256("{}") });
  });

  test("a misspelt filter stops it before any request", async () => {
    const hub = await testHub();
    const cwd = project("model_cache:\n  - repo_id: org/open\n    allow_pattern: ['*.json']");
    const { code, stderr } = await weightlift(["pull"], { cwd, env: hub.env });
    expect([code, hub.traffic.requests]).toEqual([2, []]);
    expect(stderr).toMatch(/config.yaml:3: model_cache.0.allow_pattern: .*\nDid you mean allow_patterns\?/);
  });
});

describe("two entries with nested folders", () => {
  async function nested(outer: Tree) {
    const hub = await testHub();
    hub.addRepo("org/outer", outer);
    hub.addRepo("org/inner", { "config.json": "{}" });
    const cwd = project(`
model_cache: [{repo_id: org/outer, volume_folder: m}, {repo_id: org/inner, volume_folder: m/sub}]
weightlift: {cache_dir: cache}`);
    return (command: string) => weightlift([command], { cwd, env: hub.env });
  }

  test.for(["plan", "lock", "pull"])("that would write one file differently are refused by %s", async (command) => {
    const { code, stdout, stderr } = await (await nested({ "sub/config.json": "[]" }))(command);
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/would both write \S+m\/sub\/config.json, with different content/);
  });

  test.for(["sub", "sub/config.json/a"])("cannot be planned where one has a file at %s", async (path) => {
    const { code, stderr } = await (await nested({ [path]: "[]" }))("plan");
    expect([code, stderr]).toEqual([2, expect.stringMatching(/would make \S+ a file, and \S+ a folder/)]);
  });

  test("may share a file that is the same in both", async () => {
    expect((await (await nested({ "sub/config.json": "{}", "sub/other": "1" }))("plan")).code).toBe(0);
  });
});

describe("a preset", () => {
  const shards = { "model-1-of-2.safetensors": noise(9000, 1), "model-2-of-2.safetensors": noise(9000, 2) };
  const index = JSON.stringify({ weight_map: { ...Object.keys(shards) } });
  const needed = { "config.json": "{}", "model.safetensors.index.json": index, ...shards };
  const files = { ...needed, "model-1-of-1.safetensors": noise(18_000), "pytorch_model.bin": noise(18_000, 3) };

  test("fetches the set that the index names, and is suggested where none is given", async () => {
    const hub = await testHub();
    const { source } = hub.addRepo("org/name", files);
    const to = scratch();
    expect((await weightlift(["pull", source, "--to", to, "--preset", "vllm"], { env: hub.env })).code).toBe(0);
    expect(digestsIn(to)).toEqual(digestsOf(needed));
    for (const command of ["plan", "pull"]) {
      const { stdout, stderr } = await weightlift([command, source, "--to", scratch()], { env: hub.env });
      expect(stdout + stderr).toMatch(/several formats \(.*\).*--preset vllm would save/);
    }
  });
});

describe("weightlift lock", () => {
  test("pins every file, holds no secret, and is pulled with no listing call after the branch has moved", async () => {
    const hub = await testHub();
    const files = { "config.json": "{}", "model.safetensors": noise(300_000) };
    const repo = hub.addRepo("org/gated", { ...files, "other.bin": "x" }, { gated: true });
    const web = await testOrigin((request) => fileReply(request, "words", { etag: '"1"' }));
    const cwd = project(`
model_cache: [{repo_id: org/gated, volume_folder: m, ignore_patterns: "*.bin"}]
external_data: [{url: "${web.url}/v.txt", local_data_path: v.txt}]`);
    const env = { ...hub.env, HF_TOKEN: TOKEN };
    const locked = await weightlift(["lock", "--out", "build/lock.json"], { cwd, env });
    expect(locked.code, locked.stderr).toBe(0);
    const text = readFileSync(join(cwd, "build/lock.json"), "utf8");
    expect(text).toContain(repo.sha);
    expect(text).not.toMatch(new RegExp(`${TOKEN}|Signature`));
    expect([hub.traffic.fileBytes, (await weightlift(["lock"], { cwd, env })).stdout]).toEqual([0, text]);

    repo.commit({ "config.json": "[]", "model.safetensors": noise(300_000, 1) });
    const before = hub.traffic.requests.length;
    const pull = ["pull", "--manifest", "build/lock.json", "--cache-dir", "out", "--data-dir", "out"];
    const pulled = await weightlift(pull, { cwd, env });
    expect(pulled.code, pulled.stderr).toBe(0);
    expect(digestsIn(join(cwd, "out/m"))).toEqual(digestsOf(files));
    expect(readFileSync(join(cwd, "out/v.txt"), "utf8")).toBe("words");
    expect(hub.traffic.requests.slice(before).filter(({ path }) => path.startsWith("/api/models"))).toEqual([]);
  });

  test("that fails leaves the earlier lock as it was", async () => {
    const hub = await testHub();
    const cwd = project("model_cache: [{repo_id: org/absent}]", { "lock.json": "earlier" });
    expect((await weightlift(["lock", "--out", "lock.json"], { cwd, env: hub.env })).code).not.toBe(0);
    expect(readFileSync(join(cwd, "lock.json"), "utf8")).toBe("earlier");
  });
});
