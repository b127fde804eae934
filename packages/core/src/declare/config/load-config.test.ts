import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { scratch, type Tree, writeTree } from "../../../../../test/support/files.ts";
import { ROOT } from "../../../../../test/support/tools.ts";
import { loadJob } from "../load-job.ts";
import { loadConfig } from "./load-config.ts";
import { configSchema } from "./schema.ts";
import { showConfig } from "./show-config.ts";

afterEach(() => void vi.unstubAllEnvs());

function load(files: string | Tree, set?: string[]) {
  const tree = typeof files === "string" ? { "config.yaml": files } : files;
  const folder = writeTree(scratch(), tree);
  return loadJob({ config: Object.keys(tree).map((name) => join(folder, name)), set });
}

async function refusal(files: string | Tree, set?: string[]): Promise<string> {
  const error = await load(files, set).catch((error) => error);
  expect(error.code).toBe("INVALID_INPUT");
  return `${error.message} ${error.hint}`.replace(/[^\s(]*weightlift-test-\w+\//g, "");
}

describe("Truss's blocks", () => {
  test("model_cache lands on Truss's paths, with the pattern rules of its generation", async () => {
    vi.stubEnv("HF_HUB_CACHE", "/hub");
    const { declarations } = await load(`
model_cache:
  - {repo_id: org/a, revision: v1, use_volume: yes, volume_folder: a, allow_patterns: "*.json"}
  - {repo_id: org/b, use_volume: no, volume_folder: unused}
  - {repo_id: "s3://bucket/p/q", use_volume: false}
  - {repo_id: "gs://bucket/p", revision: dummy, volume_folder: g, runtime_secret_name: gcs-key}
  - {repo_id: "https://acct.blob.core.windows.net/c/p", kind: azure, volume_folder: z}`);
    expect(declarations).toMatchObject([
      {
        address: { repo: "org/a", revision: "v1" },
        selection: { dialect: "truss", allow: ["*.json"] },
        destination: { layout: "folder", path: "/app/model_cache/a" },
      },
      {
        address: { revision: "main" },
        selection: { dialect: "hub" },
        destination: { layout: "hub-cache", path: "/hub" },
      },
      { selection: { wholeKey: true }, destination: { path: "/app/model_cache/bucket/p/q" }, secretName: undefined },
      { address: { kind: "gcs" }, destination: { path: "/app/model_cache/g" }, secretName: "gcs-key" },
      { address: { kind: "azure", container: "c" } },
    ]);
  });

  test("weights, external_data and artifacts get their places and secrets", async () => {
    const { declarations, artifacts, warnings } = await load(`
weights:
  - {source: "hf://org/a@v2", mount_location: /m/a, auth: {auth_method: custom_secret, auth_secret_name: key}}
  - {source: "https://host/f.bin", mount_location: /m/g.bin}
  - source: s3://b/p
    mount_location: /m/s
    auth: {auth_method: AWS_OIDC, aws_oidc_role_arn: arn, aws_oidc_region: us-east-1}
external_data: [{url: "https://host/v.bin", local_data_path: sub/v.bin}]
artifacts: [{path: /cache/vllm, key: 0.10, ready_url: "http://127.0.0.1:8000/health"}]`);
    expect(declarations).toMatchObject([
      { address: { revision: "v2" }, selection: { dialect: "glob" }, secretName: "key" },
      { destination: { layout: "file", path: "/m/g.bin" } },
      { destination: { layout: "folder", path: "/m/s" }, secretName: undefined },
      { destination: { layout: "file", path: "/app/data/sub/v.bin" } },
    ]);
    expect(artifacts).toEqual([{ path: "/cache/vllm", key: "0.10", readyUrl: "http://127.0.0.1:8000/health" }]);
    expect(warnings).toEqual([expect.stringContaining("AWS_OIDC exists only on Baseten's platform")]);
  });

  test("hf_cache counts only where model_cache is absent", async () => {
    const old = await load("hf_cache: [{repo_id: org/old}]");
    expect(old).toMatchObject({ declarations: [{ address: { repo: "org/old" } }], warnings: [expect.any(String)] });
    const both = await load("hf_cache: [{repo_id: org/old}]\nmodel_cache: [{repo_id: org/new}]");
    expect(both.declarations).toMatchObject([{ address: { repo: "org/new" } }]);
  });

  test("of the secrets block, only what is shaped like a Hub token is kept", async () => {
    const token = `hf_${"aB3".repeat(12)}`;
    const { settings } = await load(
      `model_cache: [{repo_id: a/b}]\nsecrets: {a: null, b: DUMMY, c: hf_xxx, d: ${token}}`,
    );
    expect(settings.configSecrets).toEqual({ d: token });
  });
});

describe("formats", () => {
  test.each(["1.10", "0123456", "1e10", "12345678901234567890", "2024-01-01", "no", "0x1F", "1_000"])(
    "the revision and folder %s stay as typed",
    async (typed) => {
      const [{ address, destination }] = (
        await load(`model_cache: [{repo_id: a/b, revision: ${typed}, volume_folder: ${typed}}]`)
      ).declarations;
      expect([address, destination]).toMatchObject([{ revision: typed }, { path: `/app/model_cache/${typed}` }]);
    },
  );

  test("anchors and merge keys work, and a repeated key warns", async () => {
    const { declarations, warnings } = await load(`
first: &first {revision: v1, ignore_patterns: ["*.bin"]}
second: &second {revision: v2, preset: vllm}
model_cache:
  - repo_id: org/x
    repo_id: org/a
    <<: [*first, *second]`);
    expect(declarations).toMatchObject([
      { address: { repo: "org/a", revision: "v1" }, selection: { ignore: ["*.bin"], preset: "vllm" } },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/config.yaml:6: model_cache.0.repo_id: The key is repeated/)]);
  });

  const yaml = "# café\nmodel_cache:\n  - repo_id: a/b\n    revision: 1.10\n    volume_folder: modèle\n";
  test.each<[string, string | Buffer]>([
    ["c.json", '{\n\t"model_cache": [{"repo_id": "a\\/b", "revision": 1.10, "volume_folder": "mod\\u00e8le"}]}'],
    ["c.TOML", '[[model_cache]]\r\nrepo_id = "a/b"\r\nrevision = 1.10 # tag\r\nvolume_folder = "modèle"'],
    ["inline.toml", 'model_cache = [\n{repo_id = "a/b", revision = 1.10, "volume_folder" = \'modèle\'},\n]'],
    ["bom.YAML", `\ufeff\n\n${yaml.replaceAll("\n", "\r\n\r\n")}`],
    ["utf16.yaml", Buffer.from(`\ufeff${yaml}`, "utf16le")],
    ["utf16be.yaml", Buffer.from(yaml, "utf16le").swap16()],
    ["stray-byte.yaml", Buffer.concat([Buffer.from(`${yaml}# `), Buffer.of(0x96)])],
    ["windows.yaml", Buffer.from(yaml, "latin1")],
  ])("%s reads like clean YAML", async (name, content) => {
    expect(await load({ [name]: content })).toEqual(await load(yaml));
  });

  test("files merge deeply, the later winning, and --set comes last", async () => {
    const job = await load(
      {
        "base.yaml": "model_cache: [{repo_id: a/b, volume_folder: b}]\nweightlift: {cache_dir: /base, connections: 4}",
        "prod.toml": '[weightlift]\ncache_dir = "/prod"',
        "blank.yaml": "weightlift:\n",
      },
      ["model_cache.0.revision=0012", "model_cache[0].allow_patterns=*.json", "model_cache.1={repo_id: c/d}"],
    );
    expect(job.settings).toMatchObject({ cacheDir: "/prod", connections: 4 });
    expect(job.declarations).toMatchObject([
      { address: { revision: "0012" }, selection: { allow: ["*.json"] }, destination: { path: "/prod/b" } },
      { address: { repo: "c/d" } },
    ]);
  });

  test("the schema in the repository is the one that the code makes", () => {
    expect(JSON.parse(readFileSync(join(ROOT, "config/config.schema.json"), "utf8"))).toEqual(configSchema());
  });
});

describe("problems", () => {
  test("are all told at once, each with its line, its path and a fix", async () => {
    const told = await refusal(`model_cache:
  - repo_id: org/a
    alow_patterns: ["*.json"]
    volume_folder: ../out
  - repo_id: org/b
    use_volume: true
    ignore_patterns: [*.bin]
weights:
  - source: gcs://b/p
    mount_location: models
weightlift:
  cachedir: /x`);
    expect(told.split("\n").slice(1)).toEqual(
      [
        /config.yaml:3: model_cache.0.alow_patterns: .* Did you mean allow_patterns\?/,
        /config.yaml:4: model_cache.0.volume_folder: ..\/out leaves cache_dir/,
        /config.yaml:5: model_cache.1.volume_folder: use_volume needs a volume_folder/,
        /config.yaml:7: model_cache.1.ignore_patterns.0: .* quote it: "\*.bin"/,
        /config.yaml:9: weights.0.source: .* Did you mean gs:\/\/\?/,
        /config.yaml:10: weights.0.mount_location: .* Start it with \//,
        /config.yaml:12: weightlift.cachedir: .* Did you mean cache_dir\?/,
      ].map((line) => expect.stringMatching(line)),
    );
  });

  test("in TOML have their lines too", async () => {
    const toml = '[[model_cache]]\nrepo_id = """\na/b"""\n\n[[model_cache]]\nrepo_id = "c/d"\nrevison = "x"';
    expect(await refusal({ "c.toml": toml })).toMatch(/^c.toml:7: model_cache.1.revison: .* revision\?/);
  });

  const bomb = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join("\n");
  test.each<[string, string | Tree, RegExp]>([
    ["one folder twice", "model_cache: [{repo_id: a/b, volume_folder: x}, {repo_id: c/d, volume_folder: ./x/}]", /too/],
    [
      "one folder by two blocks",
      "model_cache: [{repo_id: a/b, volume_folder: x}]\nweights: [{source: c/d, mount_location: /app/model_cache/x}]",
      /config.yaml:2: weights.0.mount_location: model_cache.0.volume_folder \(config.yaml:1\)/,
    ],
    [
      "a file below a file",
      'external_data: [{url: "http://h/a", local_data_path: a}, {url: "http://h/b", local_data_path: a/b}]',
      /makes \/app\/data\/a a file/,
    ],
    ["a kind against its scheme", 'model_cache: [{repo_id: "gs://b/p", kind: s3}]', /s3:\/\/bucket/],
    [
      "an auth method without its key",
      "weights: [{source: a/b, mount_location: /m, auth: {auth_method: CUSTOM_SECRET}}]",
      /needs/,
    ],
    ["an empty file", "", /declares nothing/],
    ["a config of Truss's keys alone", "model_name: x", /declares nothing to download. Add an entry/],
    ["a misspelt block", "model_caches: [{repo_id: a/b}]", /declares nothing.*Did you mean model_cache\?/],
    ["a list for a config", "- repo_id: a/b", /mapping of keys/],
    ["a tab", "model_cache:\n\t- repo_id: a/b", /config.yaml:2: .*Indent with spaces/],
    ["a no-break space", "model_cache:\n  - repo_id: a/b\n    revision:\u00a0v1\n    kind: hf", /no-break space/],
    [
      "a flood of unknown keys",
      `model_cache: [{${Array.from({ length: 2000 }, (_, n) => `k${n}: 1`)}}]`,
      /at least 1000 problems/,
    ],
    ["two documents", "a: 1\n---\nb: 2", /config.yaml:3: A second document/],
    ["more than 1 MiB", `#${"x".repeat(1 << 20)}`, /larger than 1 MiB/],
    ["deep brackets", `a: ${"[".repeat(500_000)}`, /nested more than 64/],
    ["65 levels", `a: ${"[".repeat(65)}${"]".repeat(65)}`, /nested more than 64/],
    ["deep TOML", { "c.toml": `a = ${"[".repeat(100_000)}` }, /nested more than 64/],
    ["broken TOML that says nested", { "c.toml": "nested = [" }, /not valid TOML/],
    ["a long dotted key", { "c.toml": `${"a.".repeat(100)}a = 1` }, /nested more than 64/],
    ["an alias bomb", `a0: &a0 [x]\n${bomb}`, /aliases expand/],
    ["an alias of itself", "a: &a [*a]", /none of that name ends before it/],
  ])("%s is refused", async (_, config, message) => {
    expect(await refusal(config)).toMatch(message);
  });

  test.each([
    ["model_cache.5.revision=x", /no item 5/],
    ["model_cache.0.revison=x", /set: model_cache.0.revison.*revision\?/],
    ["weightlft.store=/x", /Did you mean weightlift\?/],
    ["model_cache.0.revision", /PATH=VALUE/],
    ["model_cache.0.__proto__.x=1", /no such key/],
  ])("--set %s is refused", async (assignment, message) => {
    expect(await refusal("model_cache: [{repo_id: a/b}]", [assignment])).toMatch(message);
  });
});

describe("what could be misread or shown", () => {
  const entry = (line: string) => `model_cache:\n- repo_id: org/a\n  ${line}\n`;

  test.each([
    ["revision: !ENV REV", /config.yaml:3: model_cache.0.revision: This starts with a tag/],
    ["allow_patterns: !include list.yaml", /allow_patterns: This starts with a tag/],
    ['allow_patterns: ""', /allow_patterns: This is empty text/],
    ['volume_folder: "models\\new"', /volume_folder: This holds a line break/],
    ['volume_folder: "\\ud800"', /volume_folder: This holds half of a surrogate pair/],
  ])("%s is refused", async (line, message) => {
    expect(await refusal(entry(line))).toMatch(message);
  });

  test("a filter that has lost its indentation is pointed out", async () => {
    const { warnings } = await load(`${entry("volume_folder: a")}allow_patterns: ["*.json"]`);
    expect(warnings).toEqual([expect.stringMatching(/:4: allow_patterns: This key is ignored at the top level/)]);
  });

  test("a folder that TOML takes for a date keeps its time", async () => {
    const { declarations } = await load({
      "c.toml": '[[model_cache]]\nrepo_id="o/n"\nvolume_folder=2024-01-01 10:00:00',
    });
    expect(declarations[0].destination.path).toBe("/app/model_cache/2024-01-01 10:00:00");
  });

  test.each(["*s3cr3t", "!s3cr3t", "!s3cr3t! x", "!s3cr3t!x y", "|s3cr3t", "@s3cr3t", '"a" s3cr3t', '"\\us3cr3t"'])(
    "the error for the secret %s does not repeat it",
    async (value) => {
      expect(await refusal(`${entry("")}secrets:\n  password: ${value}\n`)).not.toContain("s3cr");
    },
  );

  test.each([
    ["https://me:pass word@host/f", "https://host/f"],
    ["https://host/f#access_token=abc", "https://host/f"],
    [`https://host/f?sig=a b#sha256=${"a".repeat(64)}`, `https://host/f#sha256=${"a".repeat(64)}`],
    ["huggingface.co/org/name?token=abc", "huggingface.co/org/name"],
  ])("%s is shown as %s", async (source, shown) => {
    const loaded = await loadConfig({ config: [{ weights: [{ source, mount_location: "/m" }] }] });
    expect(showConfig(loaded)).toMatchObject({ weights: [{ source: shown }] });
  });
});
